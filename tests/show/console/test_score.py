"""The page that draws the score, and the editor's tapping of beats."""

import shutil
from itertools import pairwise

import numpy as np
import pytest
from playwright.sync_api import expect

from livealign import Show, ShowSettings
from tests import scores, stage
from tests.system import FedShow

expect.set_options(timeout=30_000)


def test_the_score_marks_the_bar_and_always_shows_the_next_line(page, receiver, tmp_path):
    bars = scores.bars(48, after={24: scores.close()})
    played, fed = scores.play(bars, [*range(1, 25), 1, 2], speed=1.2), 0
    page.set_viewport_size({"width": 1000, "height": 330})
    with FedShow(scores.write(tmp_path / "a.xml", bars), receiver, "--monitor", 0) as show:
        page.goto(show.address("The audience's text").replace("/text", "/score"))
        expect(page.locator("img")).to_have_count(2)
        seen = []
        for index in range(1, len(played.times), 3):
            until = round((played.times[index] + 0.2) * stage.RATE)
            show.feed(played.audio[fed:until])
            fed = until
            expect(page.locator("#place")).to_have_text(f"a · bar {played.beats[index][0]}, beat 2")
            line = page.locator(".line:has(mark) img").get_attribute("alt")
            other = page.locator(".line:not(:has(mark)) img").get_attribute("alt")
            seen.append((line, other, page.locator("mark").bounding_box()))
        assert page.evaluate("[...document.images].every((x) => x.naturalWidth)")
    assert len({line for line, _, _ in seen}) > 2
    for (line, other, box), (next_line, _, next_box) in pairwise(seen):
        if next_line == line:
            assert next_box["x"] == pytest.approx(box["x"] + box["width"], abs=1)
        else:
            assert next_line == other
    assert seen[-2][0] == "Line 1"


def test_tapped_beats_go_out_at_once_and_on_the_next_night(
    page, reference_path, take, receiver, tmp_path
):
    song = shutil.copy(reference_path, tmp_path / "song.flac")
    with FedShow(song, receiver, "--monitor", 0) as show:
        page.goto(show.address("The monitor") + "rehearse")
        page.locator("#kind").select_option("Beats")
        expect(page.locator("#message")).to_contain_text("first beat of each bar")
        box = page.locator("#wave").bounding_box()
        duration = page.request.get(page.url.replace("rehearse", "pieces/1/beats")).json()[
            "duration"
        ]
        for beat in range(7):
            x = box["x"] + box["width"] * stage.written_time(beat) / duration
            page.mouse.click(x, box["y"] + 100)
            page.keyboard.press("m" if beat % 3 else "n")
        page.keyboard.press("Control+s")
        expect(page.locator("#message")).to_contain_text("Saved song.beats.csv")
        page.get_by_role("link", name="Run").click()
        show.feed(take.audio[: round(3.3 * stage.RATE)])
        expect(page.locator("#bar")).to_have_text("2, beat 2")
    assert [x[1:] for x in receiver.messages("/livealign/beat")][-3:] == [(1, 3), (2, 1), (2, 2)]
    beats = []
    Show(ShowSettings(reference=song, input=take.save(tmp_path / "a.wav"), fast=True)).run(
        on_beat=beats.append
    )
    np.testing.assert_allclose([x.time for x in beats][-6:], np.arange(1, 4, 0.5), atol=0.04)
