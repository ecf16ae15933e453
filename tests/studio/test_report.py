"""The report, in a real browser."""

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

import livealign as package
from tests import stage
from tests.stage import RATE, written_time
from tests.system import livealign

TAKE = stage.perform(1.0, (0, 16), (32, 48), 3.0, (48, 56), (8, 20))


def played_at(beat, part):
    return np.interp(written_time(beat), *TAKE.part(part)[::-1])


@pytest.fixture(scope="module")
def folder(reference, reference_path, tmp_path_factory):
    folder = tmp_path_factory.mktemp("uses")
    alignment = package.align(reference, TAKE.save(folder / "take.wav"))
    alignment.save(folder / "map.csv")
    alignment.save(folder / "map.json")
    livealign(
        "follow", reference_path, "--input", "take.wav", "--fast", "--log", "log.csv", cwd=folder
    )
    return folder


@pytest.fixture(scope="module")
def slow(folder):
    audio = stage.perform(2.0, (0, stage.BEATS), speed=0.8).audio
    soundfile.write(folder / "slow.wav", np.outer(audio, (1, 0.5, 0)), RATE)
    return folder / "slow.wav"


def test_the_report_switches_recordings_at_the_same_moment(page, reference_path, folder, slow):
    odd = folder / "<img src=x onerror=throw(1)>.wav"
    odd.write_bytes(slow.read_bytes())
    result = livealign(
        "report", reference_path, "take.wav", odd, "--log", "log.csv", "-o", "r.html", cwd=folder
    )
    assert result.returncode == 0, result.stderr
    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    page.goto((folder / "r.html").as_uri())
    expect(page.locator("h2")).to_have_text(["take.wav", odd.name])
    expect(page.locator("tr.cut, tr.pause, tr.repeat")).to_have_count(3)
    expect(page.get_by_role("img", name="Live position minus")).to_be_visible()

    def player(number, script):
        return page.locator("audio").nth(number).evaluate(f"audio => audio.{script}")

    page.wait_for_function("[...document.querySelectorAll('audio')].every(a => a.readyState > 2)")
    assert player(1, "duration") == pytest.approx(len(TAKE.audio) / RATE, abs=0.05)
    player(0, f"currentTime = {written_time(40)}")
    page.keyboard.press("2")
    assert player(1, "currentTime") == pytest.approx(played_at(40, 1), abs=0.05)
    page.get_by_role("button", name="Play").click()
    page.wait_for_function(
        f"document.querySelectorAll('audio')[1].currentTime > {played_at(41, 1)}"
    )
    page.keyboard.press("1")
    assert (player(0, "paused"), player(1, "paused")) == (False, True)
    assert written_time(40.8) < player(0, "currentTime") < written_time(48)
    assert all(url.startswith(("file:", "blob:", "data:")) for url in fetched)
