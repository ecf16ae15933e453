import warnings

import numpy as np
import pytest
import soundfile

import livealign
from livealign.score.synthesis import Note
from tests import stage
from tests.stage import RATE, perform, written_time
from tests.system import livealign as run


def test_parts_key_and_tuning_tell_the_story(reference, tmp_path):
    slow, fast = (
        perform(*plan, semitones=2.3, speed=x)
        for plan, x in (([3.0, (0, 32)], 0.8), ([(32, 64)], 1.4))
    )
    audio = np.concatenate([slow.audio[:-RATE], stage.applause(6), fast.audio])
    soundfile.write(tmp_path / "a.wav", audio, RATE)
    alignment = livealign.align(reference, tmp_path / "a.wav")
    offset, first, other, second = alignment.parts[:4]
    assert [x.kind for x in (offset, first, other, second)] == [
        "offset",
        "steady",
        "unmatched",
        "steady",
    ]
    assert offset.live_end == pytest.approx(3.0, abs=0.1)
    assert (first.tempo, second.tempo) == pytest.approx((0.8, 1.4), rel=0.1)
    assert other.live_end - other.live_start == pytest.approx(6, abs=1)
    assert (alignment.key, alignment.tuning_cents) == (2, pytest.approx(30, abs=8))


def test_a_drowned_passage_is_worth_checking(reference, take_path, tmp_path):
    assert livealign.align(reference, take_path).doubts == []
    take = perform(1.0, (0, stage.BEATS))
    take.audio[15 * RATE : 18 * RATE] = stage.other_piece().audio[5 * RATE : 8 * RATE]
    alignment = livealign.align(reference, take.save(tmp_path / "a.wav"))
    [(start, end)] = alignment.doubts
    assert 14.5 < start < 16.5 < end < 18.5


ONE_NOTE = stage.render([Note(0.2, 2.2, 69, 0.2)], stage.HORN)


@pytest.mark.parametrize(
    "other", [stage.other_piece().audio, stage.applause(20), stage.talk(20), ONE_NOTE]
)
def test_unrelated_recordings_get_exit_code_3_and_no_map(reference_path, tmp_path, other):
    soundfile.write(tmp_path / "a.wav", other, RATE)
    result = run("align", reference_path, "a.wav", "-o", "a.csv", cwd=tmp_path)
    assert (result.returncode, len(result.stderr.splitlines())) == (3, 1)
    assert not (tmp_path / "a.csv").exists()


@pytest.mark.parametrize("wrong_by", [0.0, 0.4, 1.2, -2.0, 12.0])
def test_the_map_goes_through_anchors_whatever_the_sound_says(reference, take, take_path, wrong_by):
    time, place = take.live_times[30] + 0.003, take.reference_times[30] + wrong_by
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        alignment = livealign.align(reference, take_path, anchors=[(place, time)])
    assert abs(wrong_by) == 0.4 or len(warned) == (wrong_by != 0)
    assert alignment.to_reference(time) == pytest.approx(place, abs=1e-6)
    assert pytest.approx(time, abs=0.011) in alignment.playings(place)
    far = np.abs(take.live_times - time) > 4
    np.testing.assert_allclose(
        alignment.to_reference(take.live_times[far]), take.reference_times[far], atol=0.1
    )
    assert set(np.flatnonzero(np.diff(alignment.reference_time) < 0) + 1) <= set(
        alignment.jump_rows
    )


def test_anchors_come_from_a_spreadsheet(reference_path, take_path, tmp_path):
    (tmp_path / "pins.csv").write_text("Pins\nReference time;Live time\n20,5;21\n10;10,25\n")
    run("align", reference_path, take_path, "--anchors", "pins.csv", "-o", "a.csv", cwd=tmp_path)
    assert livealign.Alignment.load(tmp_path / "a.csv").to_reference([10.25, 21]).tolist() == [
        10,
        20.5,
    ]


@pytest.mark.parametrize("anchors", [[(1, 99)], [(1, 2), (5, 2.01)], [1, 2, 3], [(np.nan, 1)]])
def test_impossible_anchors_are_refused(reference, take_path, anchors):
    with pytest.raises(livealign.InputError, match="nchor"):
        livealign.align(reference, take_path, anchors=anchors)


def test_every_playing_of_a_repeat_is_known(reference, tmp_path):
    take = perform(1.0, (0, 32), (16, 40))
    alignment = livealign.align(reference, take.save(tmp_path / "a.wav"))
    expected = [np.interp(written_time(20), *take.part(n)[::-1]) for n in (0, 1)]
    assert alignment.playings(written_time(20)) == pytest.approx(expected, abs=0.05)
    assert alignment.playings(written_time(60)) == []
