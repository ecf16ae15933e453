import json
import re
import socket
import time
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect
from pythonosc.udp_client import SimpleUDPClient

from livealign import Position
from tests.media import write_film
from tests.stage import RATE
from tests.system import FedShow, unused_port, wait_until

expect.set_options(timeout=30_000)

MARKUP = '<img src=x onerror="throw 1"> & <b>co</b>'
LINE_TOPS = """p => {
    const range = new Range();
    range.selectNodeContents(p);
    return [...range.getClientRects()].map(each => each.y);
}"""
SKETCH = Path(__file__).parents[3] / "examples/sketch"


@pytest.fixture
def cues(tmp_path):
    (tmp_path / "cues.txt").write_text(f"0.5\t0.5\tIntro\n2.5\t5\t{MARKUP}\n20\t20\tCoda\n")
    return tmp_path / "cues.txt"


@pytest.fixture
def second_page(browser):
    with browser.new_page() as page:
        yield page


def test_the_page_shows_the_show_and_steers_it(page, reference_path, take, cues, receiver):
    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    with FedShow(
        reference_path, receiver, "--cues", cues, "--monitor", 0, "--ltc", cues.with_suffix(".wav")
    ) as show:
        page.set_viewport_size({"width": 360, "height": 740})
        page.goto(url := show.address("The monitor"))
        expect(page.locator("#next")).to_have_text("Intro")
        show.feed(take.audio[: 4 * RATE])
        expect(page.locator("#current")).to_have_text(MARKUP)
        expect(page.locator("#countdown")).to_contain_text("in 1")
        expect(page.locator("#timecode-box")).to_have_text(re.compile(r"Timecode01:00:03:\d\d"))
        assert page.locator("img, #current b").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") == 360

        page.get_by_role("button", name="Hold").click()
        wait_until(lambda: "holding" in receiver.values("/livealign/state"))
        page.get_by_role("button", name="Disarm").click()
        expect(page.locator("#arm")).to_have_text("Arm")
        page.locator("#waveform").click()  # In its middle.
        expect(page.locator("#target")).to_have_value(re.compile(r"0:16\.\d"))
        page.get_by_role("button", name="3 Coda").click()
        expect(page.locator("#time")).to_have_text("0:20.0")
        page.locator("#target").fill("nowhere")
        page.keyboard.press("Enter")
        expect(page.locator("#message")).to_contain_text("'nowhere'")
    assert all(each.startswith(url) for each in fetched)


def test_the_operator_acts_and_a_second_page_shows_it(
    page, second_page, pieces, receiver, tmp_path
):
    (tmp_path / "B.csv").write_text(
        "cue,time,label,manual\n12.5,1,Door,x\n13,1,Door,\n14,5,Storm,\n15,9,Calm,\n"
    )
    options = pieces[1]["reference"], "--cues", "A.csv", "--cues", "B.csv", "--monitor", 0
    with FedShow(pieces[0]["reference"], receiver, *options, cwd=tmp_path) as show:
        for each in second_page, page:
            each.goto(show.address("The monitor"))
            expect(each.locator("#title")).to_have_text("1 of 2 · A")
        page.locator("#pieces").get_by_role("button", name="2 B").click()
        for each in second_page, page:
            expect(each.locator("#title")).to_have_text("2 of 2 · B")
            expect(each.locator("#standby h2")).to_have_text("Next · cue 12.5 on GO")
        page.get_by_role("button", name="Blank").click()
        expect(second_page.locator("#blank")).to_have_attribute("aria-pressed", "true")
        page.locator("#blank").press("Space")  # It is GO, though Blank has the focus.
        expect(second_page.locator("#current-number")).to_have_text("· cue 12.5")
        expect(page.locator("#next-number")).to_have_text("· cue 13")
        expect(page.locator("#blank")).to_have_attribute("aria-pressed", "true")
        page.keyboard.press("b")
        expect(second_page.locator("#next-number")).to_have_text("· cue 12.5")
        page.locator("#cues").get_by_role("button", name="13 Door").click()
        expect(second_page.locator("#cues [aria-current]")).to_contain_text("13")
        page.keyboard.press(">")
        expect(second_page.locator("#time")).to_have_text("0:02.0")
        expect(second_page.locator("#next")).to_have_text("Storm")

        # The presses carry their own times, so a busy machine cannot make two slow ones of them.
        keyboard = second_page.context.new_cdp_session(second_page)
        at = time.time()
        for timestamp in at, at + 0.2:
            for kind in "keyDown", "keyUp":
                press = {"type": kind, "key": " ", "timestamp": timestamp}
                keyboard.send("Input.dispatchKeyEvent", press)
            expect(second_page.locator("#next")).to_have_text("Calm")
        second_page.keyboard.press("h")
        expect(page.locator("#state")).to_have_text("held")
        expect(page.locator("#alarm")).to_have_text("The audio input has stopped.")
    assert [x[1:] for x in receiver.messages("/livealign/cue")] == [(1, "Door"), (3, "Storm")]


def test_the_text_comes_in_the_chosen_language_on_two_lines(page, pieces, receiver, tmp_path):
    long = "Ein sehr langer Satz, der nicht enden will. " * 3
    (tmp_path / "A.csv").write_text(f'time,en,de,he\n1,Peace!,"{long}",שלום!\n', "utf-8")
    options = "--cues", tmp_path / "A.csv", "--monitor", 0, "--control", 0
    with FedShow(pieces[0]["reference"], receiver, *options) as show:
        control = SimpleUDPClient("127.0.0.1", int(show.address("control").split(":")[1]))
        page.goto(url := show.address("text"))
        control.send_message("/livealign/go", [])
        expect(text := page.locator("#surtitle p")).to_have_text("Peace!")
        page.evaluate("() => { setInterval(() => dispatchEvent(new Event('pointermove')), 200) }")
        page.get_by_role("button", name="Deutsch").click()
        expect(text).to_have_text(long)
        assert len(set(text.evaluate(LINE_TOPS))) == 2
        page.goto(f"{url}&lang=he,en&fade=600")
        expect(text).to_have_text(["שלום!", "Peace!"])
        assert text.evaluate_all("all => all.map(p => p.matches(':dir(rtl)'))") == [True, False]
        assert float(page.evaluate("getComputedStyle(surtitle).opacity")) < 0.5  # It fades in.
        control.send_message("/livealign/blank", 1)
        expect(text).to_have_count(0)


def test_the_video_chases_pauses_and_seeks_only_for_a_jump(
    page, reference_path, take, receiver, tmp_path
):
    options = "--video", write_film(tmp_path / "film.webm", 34), "--monitor", 0, "--control", 0
    with FedShow(reference_path, receiver, *options, "--token", "secret") as show:
        control = SimpleUDPClient("127.0.0.1", int(show.address("control").split(":")[1]))
        page.goto(show.address("text").replace("/text", "/video"))
        # It goes to the first sound, at half a second, where the follower waits.
        wait_until(lambda: page.evaluate("video.currentTime > 0 && !video.seeking"))
        page.wait_for_timeout(700)  # For so long after a seek it may seek again, by design.
        page.evaluate("() => { window.seeks = 0; video.onseeking = () => seeks++ }")

        def has_settled():
            seconds, is_paused = page.evaluate("[video.currentTime, video.paused]")
            # On a busy machine it runs on for a while before it hears of the pause.
            return is_paused and -0.2 < seconds - receiver.values("/livealign/position")[-1] < 1.5

        for start in np.arange(0, 5, 0.5):
            show.feed(take.audio[int(start * RATE) : int((start + 0.5) * RATE)])
            wait_until(has_settled)
        assert page.evaluate("[video.currentTime > 3, video.muted, seeks]") == [True, True, 0]
        control.send_message("/livealign/goto", 20.0)
        wait_until(lambda: page.evaluate("video.currentTime") > 19 and has_settled())
        assert page.evaluate("seeks") >= 1


def test_the_example_sketch_moves_with_the_music(page, reference_path, take, cues, receiver):
    options = "--cues", cues, "--monitor", 0, "--token", "secret", "--pages", SKETCH
    with FedShow(reference_path, receiver, *options) as show:
        heard = []
        page.on("websocket", lambda x: x.on("framereceived", lambda m: heard.append(json.loads(m))))
        page.goto(show.address("pages"))

        def picture():
            return page.evaluate("document.querySelector('canvas').toDataURL()")

        wait_until(lambda: picture() and heard)
        before = picture()
        show.feed(take.audio[: 4 * RATE])
        wait_until(lambda: picture() != before and heard[-1].get("reference_time", 0) > 3)
    assert (heard[0]["type"], heard[0]["name"]) == ("piece", "reference")
    assert [x["label"] for x in heard if x["type"] == "cue"] == ["Intro", MARKUP]
    assert set(heard[-1]) == {"type", *(each.name for each in fields(Position))}


def test_surtitles_show_the_text_own_up_to_a_loss_and_reconnect(
    page, reference_path, take, cues, receiver
):
    options = "--cues", cues, "--monitor", unused_port(socket.SOCK_STREAM), "--token", "a b&c"
    with FedShow(reference_path, receiver, *options) as show:
        page.goto(show.address("The monitor"))
        page.goto(page.get_by_text("Text only").evaluate("link => link.href"))
        assert "token" not in page.url
        show.feed(take.audio[: 4 * RATE])
        expect(page.locator("#surtitle")).to_have_text(MARKUP)
        show.feed(take.audio[4 * RATE : 7 * RATE])
        expect(page.locator("#surtitle")).to_have_text("")  # The label has ended.
        expect(page.locator("#lost")).to_be_hidden()
    expect(page.locator("#lost")).to_be_visible()
    with FedShow(reference_path, receiver, *options) as show:
        show.feed(take.audio[: 2 * RATE])
        expect(page.locator("#surtitle")).to_have_text("Intro")
        expect(page.locator("#lost")).to_be_hidden()
