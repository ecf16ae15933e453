import numpy as np
import pytest

import livealign
from livealign.aligner import fine_pass, viterbi
from tests import stage

CUT_PAUSE_AND_REPEAT = 1.0, (0, 16), (32, 44), 3.0, stage.talk(3), 1.0, (44, 56), (8, 20)


@pytest.fixture
def aligned(reference, tmp_path):
    return lambda take, **options: livealign.align(
        reference, take.save(tmp_path / "a.wav"), **options
    )


def errors(alignment, take):
    return np.abs(alignment.to_reference(take.live_times) - take.reference_times)


@pytest.mark.parametrize(
    "playing", [{}, {"speed": 0.6}, {"speed": 1.7}, {"semitones": -4.45}, {"drift": -1.2}]
)
def test_notes_are_mapped_to_within_a_frame_or_two(aligned, playing):
    take = stage.perform(1.0, (0, stage.BEATS), **playing)
    alignment = aligned(take)
    assert np.median(errors(alignment, take)) < 0.02
    assert errors(alignment, take).max() < 0.1
    assert np.diff(alignment.reference_time).min() >= 0
    assert np.median(alignment.tempo) == pytest.approx(playing.get("speed", 1), rel=0.1)


def test_a_recording_against_itself_is_the_identity(reference_path):
    times = np.arange(1, 30.0)
    alignment = livealign.align(reference_path, reference_path)
    np.testing.assert_allclose(alignment.to_reference(times), times, atol=0.005)


def test_a_cut_a_pause_and_a_repeat_are_found(aligned):
    take = stage.perform(*CUT_PAUSE_AND_REPEAT)
    alignment = aligned(take)
    assert np.mean(errors(alignment, take) < 0.1) > 0.95
    jumps = alignment.live_time[alignment.jump_rows]
    np.testing.assert_allclose(jumps, [take.part(1)[0][0], take.part(3)[0][0]], atol=0.2)
    in_pause = np.searchsorted(alignment.live_time, take.part(2)[0][0] - 5)
    assert alignment.state[in_pause] == "holding"
    kinds = [part.kind for part in alignment.parts if part.kind not in ("steady", "tail")]
    assert kinds == ["offset", "cut", "pause", "repeat"]

    # Beat 24 was cut, and beat 12 was played twice.
    cut, repeated = alignment.to_live([stage.written_time(24), stage.written_time(12)])
    assert np.isnan(cut)
    first_playing = np.interp(stage.written_time(12), *take.part(0)[::-1])
    assert repeated == pytest.approx(first_playing, abs=0.05)


def test_the_measures_for_long_recordings_do_not_change_the_map(aligned, monkeypatch):
    take = stage.perform(*CUT_PAUSE_AND_REPEAT)
    expected = aligned(take).to_reference(take.live_times)
    monkeypatch.setattr(viterbi, "_MAX_CELLS", 20_000)
    monkeypatch.setattr(viterbi, "_BLOCK_ROWS", 16)
    monkeypatch.setattr(fine_pass, "_CHUNK_FRAMES", 500)
    np.testing.assert_allclose(aligned(take).to_reference(take.live_times), expected, atol=0.02)


def test_progress_rises_to_one(aligned, take):
    shares = []
    aligned(take, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[0] < 0.5
    assert shares[-1] == 1


def test_a_saved_alignment_maps_as_before(aligned, tmp_path):
    alignment, times = aligned(stage.perform(*CUT_PAUSE_AND_REPEAT)), np.linspace(-1, 40, 500)
    alignment.save(tmp_path / "a.json")
    loaded = livealign.Alignment.load(tmp_path / "a.json")
    np.testing.assert_allclose(loaded.to_reference(times), alignment.to_reference(times), atol=1e-4)
    text = (tmp_path / "a.json").read_text()
    for changed, words in (text[:-9], "not an alignment"), (text.replace(":1,", ":9,", 1), "newer"):
        (tmp_path / "b.json").write_text(changed)
        with pytest.raises(livealign.InputError, match=words):
            livealign.Alignment.load(tmp_path / "b.json")


def test_a_recording_keeps_its_own_tempo_from_its_first_note_to_its_last(reference, reference_path):
    alignment = livealign.align(reference, reference_path)
    np.testing.assert_allclose(alignment.tempo[alignment.state == "following"], 1, atol=0.05)
    assert [round(x.tempo, 2) for x in alignment.parts if x.kind == "steady"] == [1]
