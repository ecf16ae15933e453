"""`livealign align --show`."""

import numpy as np
import pytest

from livealign import Alignment, read_labels
from tests.nights import Night
from tests.stage import applause, talk
from tests.system import assert_refused, livealign


@pytest.fixture
def show(pieces, tmp_path):
    tables = (f'[[piece]]\nname = "{x}"\nreference = "{x}.wav"\n' for x in "ABC")
    (tmp_path / "show.toml").write_text('[[piece]]\nname = "Welcome"\n' + "".join(tables))
    return "--show", "show.toml"


def test_every_playing_gets_a_map_and_a_marker_and_other_music_neither(show, tmp_path):
    steps = talk(3), "C", applause(3), "X", 1.0, ("A", 0, 16), talk(3), "A", 2.0, "C", applause(3)
    night = Night(*steps, semitones={"A": -2})
    night.save(tmp_path / "night.wav")
    result = livealign("align", *show, "night.wav", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert "Not heard: B" in result.stderr

    paths, takes = sorted(tmp_path.glob("*.json")), [night.takes[n] for n in (0, 2, 3, 4)]
    assert [path.stem[6:] for path in paths] == ["01-C", "02-A", "03-A", "04-C"]
    maps = [Alignment.load(path) for path in paths]
    assert [(each.piece, each.key) for each in maps] == [(4, 0), (2, -2), (2, -2), (4, 0)]
    for alignment, (live, written) in zip(maps, takes, strict=True):
        np.testing.assert_allclose(alignment.to_live(written), live, atol=0.15)
        assert np.isnan(alignment.to_reference(night.takes[1][0][4:])).all()
    tracks = read_labels(tmp_path / "night-tracks.txt")
    assert [each.text for each in tracks] == list("CAAC")
    assert [each.start for each in tracks] == pytest.approx([x[0][0] for x in takes], abs=0.2)
    assert [each.end for each in tracks] == pytest.approx([x[0][-1] + 1.5 for x in takes], abs=1.5)


def test_maps_of_an_earlier_run_are_moved_out_of_the_way(show, tmp_path):
    Night(1.0, "A", 1.0, "B").save(tmp_path / "first.wav")
    Night(1.0, "B").save(tmp_path / "second.wav")
    livealign("align", *show, "first.wav", "-o", "n.json", cwd=tmp_path)
    markers = "--tracks", "n.edl", "--fps", 25
    livealign("align", *show, "second.wav", "-o", "n.json", *markers, cwd=tmp_path)
    names = sorted(path.name for path in tmp_path.glob("*.json"))
    assert names == ["n-01-A.1.json", "n-01-B.json", "n-02-B.1.json"]
    assert [each.text for each in read_labels(tmp_path / "n.edl", fps=25)] == ["B"]


def test_a_night_of_other_music_gets_exit_code_3_and_no_files(show, tmp_path):
    Night(talk(3), "X").save(tmp_path / "night.wav")
    result = livealign("align", *show, "night.wav", cwd=tmp_path)
    assert (result.returncode, len(result.stderr.splitlines())) == (3, 1)
    assert not list(tmp_path.glob("night[-.][!w]*"))


@pytest.mark.parametrize(
    ("options", "words"),
    [(("--tracks", "a.edl"), "--fps"), (("--tracks", "A.wav"), "already uses")],
)
def test_a_track_list_that_cannot_be_written_is_refused_first(show, tmp_path, options, words):
    assert_refused(livealign("align", *show, "missing.wav", *options, cwd=tmp_path), words)
