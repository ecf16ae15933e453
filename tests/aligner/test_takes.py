"""Rehearsals as takes. Positions stay in the reference's seconds, and are judged by the notes."""

import numpy as np
import pytest

from livealign import Follower, Reference, prepare
from livealign.score.synthesis import Timbre
from tests import scores, stage
from tests.system import assert_refused, livealign

WALTZ = scores.waltz()
REEDS = Timbre((0.4, 0.1, 1.0, 0.1, 0.7, 0.1, 0.5), 0.05, 8.0)


def perform(order=scores.AS_WRITTEN, *, speed=0.8, semitones=0):
    """With a manner of its own: every bar's last beat is drawn out, and there is a fermata."""
    bars = [x._replace(chords=(np.array(x.chords) + semitones).tolist()) for x in WALTZ]
    waits = dict.fromkeys(range(3, 99, 3), 0.3 / speed) | {12: 1.5}
    return scores.play(bars, order, speed=speed, sway=0.25, waits=waits, timbre=REEDS)


def errors(reference, played):
    """Return how early or late the position passes each beat."""
    positions = Follower(reference, sample_rate=stage.RATE).positions(played.audio)
    live, found = np.array([(x.live_time, x.reference_time) for x in positions]).T
    passed = live[np.searchsorted(found, np.arange(len(played.times)) / 2).clip(0, len(live) - 1)]
    return np.abs(passed - played.times)[1:]


@pytest.fixture(scope="module")
def rehearsed(waltz_path, tmp_path_factory):
    folder = tmp_path_factory.mktemp("takes")
    takes = [
        perform(speed=0.75).save(folder / "a.wav"),
        perform(semitones=2).save(folder / "b.wav"),
    ]
    prepare(waltz_path, takes=takes).save(folder / "waltz.npz")
    return Reference.load(folder / "waltz.npz")


def test_takes_lend_their_timing_in_any_key(waltz, rehearsed):
    night = perform(speed=0.85)
    before, after = errors(waltz, night), errors(rehearsed, night)
    assert np.mean(after > 0.1) < np.mean(before > 0.1) / 2
    assert np.median(after) < 0.05


def test_times_and_tempo_stay_the_references_own(waltz, rehearsed):
    assert rehearsed.duration == waltz.duration
    follower = Follower(rehearsed, sample_rate=stage.RATE)
    follower.seek(24.0)
    assert follower.position.reference_time == pytest.approx(24.0, abs=0.001)
    played = perform(range(10, 14))
    positions = follower.positions(played.audio)
    between = positions[round(100 * played.times[5]) : round(100 * played.times[11])]
    tempo = 3 / (played.times[11] - played.times[5])
    assert np.mean([x.tempo for x in between]) == pytest.approx(tempo, rel=0.15)
    assert (between[-1].bar, between[-1].jumps) == ("13", 1)


def test_a_take_of_one_part_changes_that_part_alone(waltz, waltz_path, tmp_path):
    partly = prepare(waltz_path, takes=perform(range(10, 17)).save(tmp_path / "end.wav"))
    assert partly.rehearsed.share == pytest.approx(7 / 23, abs=0.05)
    np.testing.assert_array_equal(partly.rehearsed.sound.frames[:2300], waltz.frames[:2300])
    night = perform()
    assert np.mean(errors(partly, night)[48:]) < np.mean(errors(waltz, night)[48:])


def test_a_show_learns_from_its_own_recording_and_refuses_another_piece(
    waltz_path, take_path, tmp_path
):
    follow = "follow", waltz_path, "--fast", "--input", perform().save(tmp_path / "a.wav")
    assert livealign(*follow, "--record", "monday.wav", cwd=tmp_path).returncode == 0
    for _ in range(2):  # Once analysed, and once from the cache.
        assert "takes cover 100%" in livealign(*follow, "--take", "monday.wav", cwd=tmp_path).stderr
    refusal = livealign(*follow, "--take", take_path)
    assert (refusal.returncode, refusal.stderr.count("\n")) == (3, 1)
    assert f"{take_path}: this take does not match" in refusal.stderr
    result = livealign(*follow, "--take", "monday.wav", "--record", "monday.wav", cwd=tmp_path)
    assert_refused(result, "monday.wav")
