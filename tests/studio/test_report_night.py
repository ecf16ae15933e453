"""The report of a whole night, and how early or late its cues were."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from livealign import Alignment
from tests import nights, stage
from tests.studio.pages import Editor, drawn_map
from tests.system import assert_refused, livealign, read_events

NIGHT = nights.Night(2.0, "A", stage.applause(4), "B", 2.0)
SHOW = """
[[output]]
name = "lights"
preset = "eos"

[[piece]]
name = "Overture"
reference = "A.wav"
cues = "A.csv"

[[piece.cue]]
label = "A2"
osc = "/go"
to = "lights"

[[piece]]
name = "L'air du soir"
reference = "B.wav"
cues = "B.csv"
"""
FIRST, SECOND = "night-01-Overture.json", "night-02-L-air-du-soir.json"
HEADER = "live_time,event,piece,number,label\n"
ARGUMENTS = "--show", "show.toml", "night.wav"


@pytest.fixture(scope="module")
def sounds(tmp_path_factory):
    nights.write_set(folder := tmp_path_factory.mktemp("night"), "AB")
    NIGHT.save(folder / "night.wav")
    return folder


@pytest.fixture
def folder(sounds, tmp_path):
    """Cues lie at 0.5, 4.5, 8.5 and 14.5 s. By these maps, the second piece's third was cut."""
    shutil.copytree(sounds, tmp_path, dirs_exist_ok=True)
    (tmp_path / "show.toml").write_text(SHOW)
    drawn_map(20, (2, 18, 0.5), piece=1).save(tmp_path / FIRST)
    second = drawn_map(40, (23, 29, 0.5), (29, 33, 12.5), start=20, doubts=[(30, 31)], piece=2)
    second.save(tmp_path / SECOND)
    return tmp_path


def test_each_cue_is_timed_against_the_map(page, folder):
    (folder / "events.csv").write_text(
        f"{HEADER}0,piece,1,1,Overture\n2.04,cue,1,1,A1\n5.7,cue,1,2,A2\n"
        "12.5,command,1,,go\n12.5,cue,1,3,A3\n17,cue,1,9,<b>gone</b>\n"
        "25,skipped,2,1,B1\n26,command,2,,offset 0.080\n26.92,cue,2,2,B2\n"
        "29.5,cue,2,3,B3\n31.06,cue,2,7,B4\n35.1,cu"
    )
    editor = Editor(page, folder, *ARGUMENTS, "--map", "night.json", "--events", "events.csv")
    assert [row[2:] for row in editor.rows("cues")] == [
        ["A1", "40 ms late", ""],
        ["A2", "300 ms early", ""],
        ["A3", "2.50 s late", "by GO"],
        ["A4", "never fired", "its place was played"],
        ["<b>gone</b>", "fired", "the show's cues no longer have it"],
        ["B1", "skipped", "its place was played"],
        ["B2", "80 ms early", "with an offset of 80 ms"],
        ["B3", "fired", "the map has no such place"],
        ["B4", "60 ms late", "with an offset of 80 ms"],
    ]
    expect(page.locator("#cues p")).to_contain_text("median 20 ms early, the worst 300 ms early")
    expect(page.get_by_role("img", name="Cues, where they fired")).to_be_visible()
    editor.press("0:26.92")
    expect(page.locator("h2")).to_have_text("2. L'air du soir")
    assert editor.cursor() == 26.92


def test_a_followed_show_of_one_piece_has_its_cues_timed(page, folder):
    (folder / "show.toml").write_text('reference = "A.wav"\ncues = "A.csv"\n')
    night = nights.Night(2.0, "A")
    night.save(folder / "night.wav")
    files = "--events", "events.csv", "--log", "log.csv"
    played = "--input", "night.wav", "--fast", "--refine", "night.json"
    livealign("follow", "--show", "show.toml", *played, *files, cwd=folder)
    rows = Editor(page, folder, *ARGUMENTS, "--map", "night.json", *files).rows("cues")
    fired = read_events(folder / "events.csv", "cue")
    assert len(fired) == 4
    for (time, _, _, label), row in zip(fired, rows, strict=True):
        size, unit, side = row[3].split()
        late = float(size) * {"ms": 0.001, "s": 1}[unit] * {"late": 1, "early": -1}[side]
        assert late == pytest.approx(time - night.time_of(label), abs=0.06)  # The map's own error.


@pytest.mark.parametrize("maps", [["night-*.json"], [SECOND, FIRST]])
def test_maps_are_named_by_a_pattern_that_a_shell_may_have_expanded(page, folder, maps):
    editor = Editor(page, folder, *ARGUMENTS, "--map", *maps)
    assert [row[1] for row in editor.rows("playings")] == ["1. Overture", "2. L'air du soir"]
    editor.click("take", 25)
    page.keyboard.press("1")
    expect(page.get_by_role("button", name="1 B.wav", pressed=True)).to_be_visible()
    assert editor.cursor() == pytest.approx(2.5, abs=0.05)
    editor.click("take", 20)
    page.keyboard.press("1")
    expect(page.get_by_role("status")).to_contain_text("No counterpart")


def test_a_playing_is_mended_and_opens_again(page, folder):
    editor = Editor(page, folder, *ARGUMENTS, "--map", "night.json")
    live, reference = NIGHT.takes[1]
    editor.add_anchor(live[8], reference[8])
    editor.save()
    pins = "anchors-night-02-L-air-du-soir.csv"
    words = editor.command()
    assert words[1:5] == ["align", "B.wav", "night.wav", "--within"]
    assert words[7:] == ["--anchors", pins, "--output", SECOND]
    assert NIGHT.takes[0][0][-1] < float(words[5]) < live[0]  # The piece before stays out of it.
    editor.run_command()
    assert (
        np.mean(np.abs(Alignment.load(folder / SECOND).to_reference(live) - reference) < 0.1) > 0.9
    )

    (folder / pins).rename(folder / "mine.csv")
    editor = Editor(page, folder, *ARGUMENTS, "--map", "night.json", "--anchors", "mine.csv")
    assert not editor.rows("anchors")
    page.locator("#playings button").last.click()
    assert editor.rows("anchors")[0][2] == "on it"


def refusal(folder, *more):
    return livealign("report", *ARGUMENTS, *more, "-o", "r.html", cwd=folder)


def test_maps_that_are_missing_or_stale_are_refused(folder):
    assert_refused(refusal(folder), "livealign align --show")
    assert_refused(refusal(folder, "--map", "monday.json"), "monday.json", "no such map")
    shutil.copy(folder / FIRST, folder / "night-02-Overture.json")
    assert_refused(refusal(folder, "--map", "night.json"), SECOND, "earlier run")


@pytest.mark.parametrize(("piece", "words"), [(7, "piece 7"), (None, "cannot tell which piece")])
def test_a_map_of_no_piece_of_the_show_is_refused(folder, piece, words):
    replace(Alignment.load(folder / FIRST), piece=piece).save(folder / "odd.json")
    assert_refused(refusal(folder, "--map", "odd.json"), "odd.json", words)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,label\n1,A1\n", "events.csv:1: is not an events file"),
        (f"{HEADER}soon,cue,1,1,A1\n", "events.csv:2: cannot read"),
        (f"{HEADER}2,cue,3,1,A1\n", "events.csv:2: the show has no piece 3"),
        (f"{HEADER}900,cue,1,1,A1\n", "events.csv:2: the cue at 15:00.0 lies past the end"),
    ],
)
def test_events_of_another_night_are_refused(folder, text, words):
    (folder / "events.csv").write_text(text)
    assert_refused(refusal(folder, "--map", "night.json", "--events", "events.csv"), words)
