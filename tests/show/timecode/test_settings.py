"""Timecode's settings: what is refused, and how cue sheets are read beside it."""

import sys
from pathlib import Path

import pytest

from livealign import InputError, ShowSettings, write_labels
from livealign.labels import Label
from livealign.show.cue_tables import read_cues
from livealign.show.outputs import Outputs
from livealign.show.pieces import Repertoire, plan_pieces
from livealign.show.sinks.osc import OscSender
from livealign.show.sinks.reports import Reports
from livealign.show.timecodes import plan_timecode
from tests.system import assert_refused, livealign


def second_piece_cue(path, **settings):
    tables = [{"reference": "a.wav"}, {"reference": "b.wav", "cues": path}]
    pieces = plan_pieces(ShowSettings(piece=tables, ltc="ltc.wav", **settings))
    return read_cues(Repertoire(pieces), OscSender([]), []).cue_lists[1].cues[0].time


@pytest.mark.parametrize(
    ("header", "time", "settings", "seconds"),
    [
        ("time", "02:00:10:05", {"fps": 25}, 10.2),
        ("Timecode (30 fps)", "02:00:10:15", {}, 10.5),
        ("time", "00:00:10:05", {"fps": 25}, 10.2),
        ("time", "1:15", {}, 75),
        ("time", "1:15", {"timecode_start": "10:00:00:00"}, 75),
        ("time", "11:01:15", {"timecode_start": "10:00:00:00"}, 75),
        ("time", "11:00:10:00", {"fps": 24, "timecode_start": "10:00:00:00"}, 10),
        ("time", "10:00:10:00", {"fps": 24, "timecode_start": "10:00:00:00"}, 10),
        ("time", "02:10:00;00", {"fps": 29.97}, 600),
        ("time", "02:10:00:00", {"fps": 29.97}, 600),
        ("Timecode (29.97 NDF)", "02:10:00:00", {"fps": 29.97}, 600.6),
    ],
)
def test_a_sheet_is_read_in_the_timecode_that_is_sent(tmp_path, header, time, settings, seconds):
    (path := tmp_path / "b.csv").write_text(f"{header},label\n{time},Go\n")
    assert second_piece_cue(path, **settings) == pytest.approx(seconds, abs=0.001)


def test_so_is_an_edit_list(tmp_path):
    write_labels([Label(8, 8, "Go")], tmp_path / "b.edl", fps=25, timecode_start="02:00:00:00")
    assert second_piece_cue(tmp_path / "b.edl", fps=25) == 8


def test_a_piece_for_which_no_hour_is_left_needs_a_start():
    tables = [{"reference": f"{n}.wav"} for n in range(24)]
    with pytest.raises(InputError, match="no hour left for piece 24"):
        plan_timecode(plan_pieces(ShowSettings(piece=tables, mtc="virtual")))
    tables[-1]["timecode_start"] = "01:30:00:00"
    plan = plan_timecode(plan_pieces(ShowSettings(piece=tables, mtc="virtual")))
    assert [plan.format(n, 0) for n in (23, 24)] == ["23:00:00:00", "01:30:00:00"]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("fps = 50", "24, 25, 29.97 or 30"),
        ('timecode_start = "1:00"', "01:00:00:00"),
        ('timecode_start = "24:00:00:00"', "end at 23"),
        ('timecode_start = "01:00:00:25"', "too many frames"),
        ('fps = 29.97\ntimecode_start = "01:01:00;00"', "leaves out"),
        ("timecode_min_speed = 90", "0.25 to 1"),
        ("timecode_max_speed = nan", "1 to 3"),
        ("ltc_level = 4", "-40 to 0"),
        ('artnet = "127.0.0.1:0"', "Art-Net"),
        ('[[output]]\nport = 1\ntcp = "yes"', "length or slip"),
        ('[[output]]\nport = 1\nping = "/ping"', "only TCP"),
        ('[[output]]\nmidi = "virtual"\nchannel = 0', "1 to 16"),
        ('[[output]]\nmidi = "virtual"\ncue = "go"', "not a MIDI message"),
        ('[[cue]]\ntime = 1\nmidi = ["note", 1]', "no output has a MIDI port"),
        ('[[output]]\nmidi = "virtual"\n[[cue]]\ntime = 1\nmidi = ["note", 128]', "0 to 127"),
        (
            '[[cue]]\ntime = 1\nlabel = "A"\n[[output]]\nmidi = "virtual"\ncue = ["go", "{label}"]',
            "carry 'A'",
        ),
    ],
)
def test_a_mistake_is_refused_with_its_line(tmp_path, lines, words):
    text = f'reference = "a.wav"\nltc = "ltc.wav"\n{lines}'
    (tmp_path / "show.toml").write_text(text)
    result = livealign("check", "show.toml", cwd=tmp_path)
    assert_refused(result, f"show.toml:{text.count(chr(10)) + 1}:", words)


def test_only_a_file_is_found_from_the_show_file(tmp_path):
    (tmp_path / "show.toml").write_text('ltc = ["USB Audio", "out/ltc.WAV"]')
    device, file = ShowSettings.load(tmp_path / "show.toml").ltc
    assert (device, Path(file)) == ("USB Audio", tmp_path / "out/ltc.WAV")


def test_check_warns_of_pieces_that_share_timecode(pieces, tmp_path, receiver):
    tables = '[[piece]]\nreference = "A.wav"\n[[piece]]\nreference = "B.wav"\n'
    head = f'input = "A.wav"\nartnet = "{receiver.address}"\n'
    (tmp_path / "show.toml").write_text(f'{head}{tables}timecode_start = "01:00:10:00"')
    result = livealign("check", "show.toml", cwd=tmp_path)
    receiver.close()
    assert "A and B share the timecode from 01:00:10:00" in result.stderr
    assert f"Art-Net will go to {receiver.address}" in result.stdout
    assert (result.returncode, receiver.packets) == (0, [])


def test_without_the_extra_one_line_says_what_to_install(
    reference_path, take_path, tmp_path, monkeypatch
):
    (tmp_path / "supriya_midi.py").write_text("raise ModuleNotFoundError")
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    result = livealign("follow", reference_path, "--input", take_path, "--mtc", "virtual")
    assert_refused(result, 'pip install "livealign[midi]"')


def test_a_port_that_is_named_twice_gets_mtc_once():
    settings = ShowSettings(reference="a.wav", mtc=["Desk", "desk"])
    outputs = Outputs(settings, plan_timecode(plan_pieces(settings)), Reports(print, print))
    (line,) = outputs.describe()
    assert line.count("MTC to") == 1
