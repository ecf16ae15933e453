import http.client
import re
import socket
from contextlib import ExitStack, closing
from urllib.parse import urlsplit
from urllib.request import urlopen

import numpy as np
import pytest
from playwright.sync_api import expect

from livealign import ShowSettings
from livealign.show.console import monitor
from livealign.show.rig import Rig
from livealign.show.sinks.network import Destination
from tests.stage import RATE
from tests.system import FedShow, unused_port, wait_until

MARKUP = '<img src=x onerror="throw 1"> & <b>co</b>'
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


@pytest.fixture
def cues(tmp_path):
    (tmp_path / "cues.txt").write_text(f"0.5\t0.5\tIntro\n2.5\t5\t{MARKUP}\n20\t20\tCoda\n")
    return tmp_path / "cues.txt"


def test_the_page_shows_the_show_and_steers_it(page, reference_path, take, cues, receiver):
    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    with FedShow(reference_path, receiver, "--cues", cues, "--monitor", 0) as show:
        page.set_viewport_size({"width": 360, "height": 740})
        page.goto(url := show.address("The monitor"))
        expect(page.locator("#next")).to_have_text("Intro")
        show.feed(take.audio[: 4 * RATE])
        expect(page.locator("#current")).to_have_text(MARKUP)
        expect(page.locator("#countdown")).to_contain_text("in 1")
        assert page.locator("img, #current b").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") == 360

        page.get_by_role("button", name="Hold").click()
        wait_until(lambda: "holding" in receiver.values("/livealign/state"))
        page.get_by_role("button", name="Disarm").click()
        expect(page.locator("#arm")).to_have_text("Arm")
        assert page.locator("#surtitle").text_content() == ""  # It is blank while disarmed.
        page.locator("#waveform").click()  # In its middle.
        expect(page.locator("#target")).to_have_value(re.compile(r"0:16\.\d"))
        page.locator("#cue").select_option(label="3  Coda")
        page.get_by_role("button", name="Go to").click()
        expect(page.locator("#time")).to_have_text("0:20.0")
        page.locator("#target").fill("nowhere")
        page.keyboard.press("Enter")
        expect(page.locator("#error")).to_contain_text("'nowhere'")
    assert all(each.startswith(url) for each in fetched)


def test_the_page_follows_a_set_list_and_fires_cues(page, pieces, receiver, tmp_path):
    (tmp_path / "B.csv").write_text("cue,time,label,manual\n12.5,1,Door,x\n")
    options = pieces[1]["reference"], "--cues", "A.csv", "--cues", "B.csv", "--monitor", 0
    with FedShow(pieces[0]["reference"], receiver, *options, cwd=tmp_path) as show:
        page.goto(show.address("The monitor"))
        expect(page.locator("#title")).to_have_text("1 of 2 · A")
        page.locator("#piece").select_option(label="2  B")
        expect(page.locator("#title")).to_have_text("2 of 2 · B")
        expect(page.locator("h2").last).to_have_text("Next · cue 12.5 on GO")
        page.get_by_role("button", name="GO", exact=True).click()
        expect(page.locator("#surtitle")).to_have_text("Door")
        page.get_by_role("button", name="Blank").click()
        expect(page.locator("#surtitle")).to_have_text("")
        page.get_by_role("button", name="Back").click()
        expect(page.locator("#next")).to_have_text("Door")
    assert [message[1:] for message in receiver.messages("/livealign/cue")] == [(1, "Door")]


def test_surtitles_show_the_text_own_up_to_a_loss_and_reconnect(
    page, reference_path, take, cues, receiver
):
    options = "--cues", cues, "--monitor", unused_port(socket.SOCK_STREAM), "--token", "a b&c"
    with FedShow(reference_path, receiver, *options) as show:
        page.goto(show.address("The monitor"))
        page.get_by_text("Text only").click()
        show.feed(take.audio[: 4 * RATE])
        expect(page.locator("#surtitle")).to_have_text(MARKUP)
        expect(page.locator("#monitor")).to_be_hidden()
        show.feed(take.audio[4 * RATE : 7 * RATE])
        expect(page.locator("#surtitle")).to_have_text("")  # The label has ended.
        expect(page.locator("#lost")).to_be_hidden()
    expect(page.locator("#lost")).to_be_visible()
    with FedShow(reference_path, receiver, *options) as show:
        show.feed(take.audio[: 2 * RATE])
        expect(page.locator("#surtitle")).to_have_text("Intro")
        expect(page.locator("#lost")).to_be_hidden()


def test_strangers_are_refused_and_a_stuck_browser_delays_nothing(
    reference_path, take, receiver, tmp_path
):
    # Megabytes of labels, so that a browser that never reads fills its socket at once.
    (tmp_path / "cues.txt").write_text("".join(f"30\t30\t{'x' * 1000}\n" for _ in range(9000)))
    options = "--cues", tmp_path / "cues.txt", "--monitor", 0, "--token", "secret"
    with FedShow(reference_path, receiver, *options) as show:
        ours, connections = urlsplit(show.address("The monitor")).netloc, []

        def status(path, **headers):
            connections.append(connection := http.client.HTTPConnection(ours, timeout=10))
            connection.request("GET", path, headers=headers | (UPGRADE if "live" in path else {}))
            return connection.getresponse().status

        with urlopen(show.address("The monitor")) as answer:  # As older Safari needs it.
            assert f"ws://{ours};" in answer.headers["Content-Security-Policy"]
        assert status("/") == status("/live") == status("/live?token=wrong") == 403
        assert status("/?token=secret", Host="rebound.example") == 403
        assert status("/live?token=secret", Origin="http://other.example") == 403
        assert status("/live?token=secret", Origin=f"http://{ours}") == 101
        show.feed(take.audio[: 6 * RATE])
        wait_until(lambda: receiver.values("/livealign/position")[-1] > 5)
    assert show.process.returncode == 0
    for connection in connections:
        connection.close()


def test_only_so_many_browsers_are_served(reference_path, take_path, monkeypatch):
    monkeypatch.setattr(monitor, "MAX_BROWSERS", 2)
    engine = Rig(ShowSettings(reference=reference_path, input=take_path, fast=True), None).engine
    address, statuses = Destination("127.0.0.1", 0), []
    with ExitStack() as stack:
        server = monitor.Monitor(address, None, engine, levels_db={1: np.zeros(2000)})
        ours = urlsplit(stack.enter_context(server).url).netloc
        for _ in range(3):
            connection = stack.enter_context(closing(http.client.HTTPConnection(ours, timeout=10)))
            connection.request("GET", "/live", headers=UPGRADE)
            statuses.append(connection.getresponse().status)
    assert statuses == [101, 101, 503]
