import shutil

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

from livealign import read_labels
from livealign.reference.sound import open_sound
from livealign.show.console import sound
from tests import stage
from tests.system import FedShow, follow_fast, read_events, wait_until

expect.set_options(timeout=30_000)
DURATION = "async () => (await (await fetch('/pieces/1/cues')).json()).duration"


def open_editor(page, show):
    """Return a function that gives the point of a time on the waveform."""
    page.goto(show.address("The monitor"))
    page.get_by_role("link", name="Rehearse").click()
    expect(page.locator("#play")).to_be_enabled()
    box, duration = page.locator("#wave").bounding_box(), page.evaluate(DURATION)
    return lambda seconds: (box["x"] + box["width"] * seconds / duration, box["y"] + 100)


def test_a_show_is_made_from_a_bare_recording(page, reference_path, take, receiver, tmp_path):
    song = shutil.copy(reference_path, tmp_path / "song.flac")
    wanted = {"Dawn": 2.5, "<b>Noon</b>": 4.5, "Dusk": 8.5}  # Each is on a note.
    with FedShow(song, receiver, "--monitor", 0) as show:
        point = open_editor(page, show)
        page.keyboard.press("Space")
        wait_until(lambda: page.evaluate("audio.currentTime") > 0.2)
        page.keyboard.press("Space")
        for label, seconds in zip(wanted, (2.55, 4.45, 12.5), strict=True):
            page.mouse.click(*point(seconds))
            page.keyboard.press("m")
            page.keyboard.press("Enter")
            page.keyboard.type(f"{label}\n")
        page.mouse.move(*point(12.5))
        page.mouse.down()
        page.mouse.move(*point(8.56), steps=4)
        page.mouse.up()
        page.keyboard.press("Delete")
        expect(page.locator("#file")).to_have_text("song.cues.csv · 2 cues · not saved")
        page.keyboard.press("Control+z")
        page.get_by_role("button", name="Number the rest").click()
        page.keyboard.press("Control+s")
        expect(page.locator("#message")).to_contain_text("Saved song.cues.csv")
        page.get_by_role("link", name="Run").click()
        expect(page.locator("#next")).to_have_text("Dawn")
        show.feed(take.audio[: 11 * stage.RATE])
        expect(page.locator("#current")).to_have_text("Dusk")
    assert [x[1:] for x in receiver.messages("/livealign/cue")] == list(enumerate(wanted, 1))
    labels = read_labels(tmp_path / "song.cues.csv")
    assert [x.desk_number for x in labels] == ["1", "2", "3"]
    assert [x.start for x in labels] == pytest.approx(list(wanted.values()), abs=0.01)

    # The next night, the same command finds them. A cue trails its note by some hundredths.
    follow_fast(song, take, tmp_path, "--events", "events.csv", "--osc", receiver.address)
    fired = [row[0] for row in read_events(tmp_path / "events.csv", "cue")]
    due = np.interp(list(wanted.values()), take.reference_times, take.live_times)
    assert fired == pytest.approx(due, abs=0.12)


def test_saving_loses_nothing(page, reference_path, receiver, tmp_path):
    before = "cue,time,en,de,who\n1,0:02,Yes,Ja,Jo\n2,0:09,No,Nein,Al\n"
    (cues := tmp_path / "cues.csv").write_text(before)
    (tmp_path / "show.toml").write_text("cues = 'cues.csv'\n[[cue]]\nlabel = 'No'\nosc = '/no'\n")
    with FedShow(
        reference_path, receiver, "--show", tmp_path / "show.toml", "--monitor", 0
    ) as show:
        open_editor(page, show)
        page.get_by_role("button", name="2 No").click()
        page.get_by_label("Text (en)").fill("Never")
        page.get_by_role("button", name="Save").click()
        expect(page.locator("#message")).to_contain_text("show.toml:3: no cue has this label")
        assert cues.read_text() == before

        page.get_by_role("button", name="Undo").click()
        page.get_by_label("Text (de)").fill("Nie")
        page.get_by_role("button", name="Save").click()
        expect(page.locator("#message")).to_contain_text("kept as cues.1.csv")
        assert cues.read_text() == before.replace("Nein", "Nie")
        assert (tmp_path / "cues.1.csv").read_text() == before

        cues.write_text(elsewhere := before.replace("Al", "Bo"))
        page.get_by_label("Time").fill("0:10.5")
        page.keyboard.press("Control+s")
        expect(page.locator("#message")).to_contain_text("has changed since")
        assert cues.read_text() == elsewhere
        with page.expect_download() as download:
            page.get_by_role("button", name="Download CSV").click()
        last = read_labels(download.value.path())[-1]
        assert (last.start, last.text, dict(last.translations)["de"]) == (10.5, "No", "Nie")


def test_onsets_are_those_of_the_notes(take, take_path, tmp_path):
    sound.prepare(open_sound(take_path), tmp_path)
    gaps = np.abs(np.fromfile(tmp_path / sound.ONSETS)[:, None] - take.live_times)
    assert gaps.min(axis=0).max() < 0.025  # These notes take 15 ms to rise.
    assert np.mean(gaps.min(axis=1) < 0.025) > 0.85
    assert soundfile.info(tmp_path / sound.SOUND).duration == pytest.approx(
        len(take.audio) / stage.RATE, abs=0.001
    )
