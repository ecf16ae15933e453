"""What an operator relies on through a whole evening."""

import subprocess

import mido
import numpy as np
import pytest
import soundfile
import soxr

from livealign import Follower, Reference
from tests import stage
from tests.stage import BEATS, RATE, Run, perform
from tests.system import need


def assert_followed(run, live_times, reference_times, *, after_seconds=0.0):
    errors = run.errors(live_times, reference_times)[live_times >= live_times[0] + after_seconds]
    assert np.median(errors) < 0.05
    assert errors.max() < 0.5


def test_it_waits_through_talk_tuning_and_applause_and_catches_the_first_note(reference):
    take = perform(1.0, stage.talk(6), stage.tuning_up(6), stage.applause(5), 2.0, (0, 16))
    run = Run(reference, take.audio)
    before = run.between(0, take.live_times[0])
    assert set(run.state[before]) == {"waiting"}
    assert run.reference_time[before].max() < take.reference_times[0]
    first_cue = run.live_time[np.argmax(run.reference_time >= take.reference_times[0])]
    assert first_cue - take.live_times[0] < 0.3
    assert_followed(run, take.live_times, take.reference_times)


def test_a_false_start_is_taken_back(reference):
    opening_notes = 48, 55, 64, 76
    take = perform(1.0, stage.tuning_up(2, opening_notes), stage.applause(5), 3.0, (0, 16))
    run = Run(reference, take.audio)
    assert "following" in run.state[run.between(0, 4)]
    just_before = run.between(take.live_times[0] - 2, take.live_times[0])
    assert set(run.state[just_before]) == {"waiting"}
    assert set(run.reference_time[just_before]) == {run.reference_time[0]}
    assert_followed(run, take.live_times, take.reference_times)


def test_it_holds_through_a_pause_and_goes_on_with_the_next_note(reference):
    take = perform(1.0, (0, 24), 4.0, stage.talk(4), 2.0, (24, 40))
    run, (live_times, reference_times) = Run(reference, take.audio), take.part(1)
    pause = run.between(live_times[0] - 7, live_times[0])
    assert set(run.state[pause]) == {"holding"}
    assert np.ptp(run.reference_time[pause]) == 0
    assert_followed(run, live_times, reference_times)
    assert run.jumps[-1] == 0


def test_it_stays_ended_through_applause_and_notices_the_encore(reference):
    take = perform(1.0, (0, BEATS), 1.0, stage.applause(8), 2.0, (0, 20))
    run, (live_times, reference_times) = Run(reference, take.audio), take.part(1)
    applause = run.between(live_times[0] - 8, live_times[0])
    assert set(run.state[applause]) == {"ended"}
    assert np.ptp(run.reference_time[applause]) == 0
    assert_followed(run, live_times, reference_times, after_seconds=4.0)


@pytest.mark.parametrize("plan", [((0, 16), (40, 56)), ((0, 40), (16, 32)), ((32, 48),)])
def test_it_finds_a_cut_a_repeat_and_a_start_in_the_middle(reference, plan):
    take = perform(1.0, *plan)
    run = Run(reference, take.audio, key=0)  # Any major chord is the opening one in some key.
    assert_followed(run, *take.part(len(plan) - 1), after_seconds=2.0)
    assert run.jumps[-1] == 1
    assert np.all(np.diff(run.jumps)[np.diff(run.reference_time) < 0])


def test_without_jumps_it_never_leaves_for_a_far_passage(reference):
    run = Run(reference, perform(1.0, (0, 16), (48, 60)).audio, allow_jumps=False)
    assert run.reference_time.max() < stage.written_time(40)
    assert run.state[-1] != "following"


@pytest.mark.parametrize("semitones", [-6.0, -2.4, 0.45, 3.0, 6.0])
def test_it_finds_and_reports_the_key_and_the_tuning(reference, semitones):
    take = perform(1.0, (0, 32), semitones=semitones)
    run = Run(reference, take.audio)
    assert_followed(run, take.live_times, take.reference_times, after_seconds=2.0)
    last = run.positions[-150]
    assert last.key + last.tuning_cents / 100 == pytest.approx(semitones, abs=0.15)


def test_it_follows_singers_who_sink(reference):
    take = perform(1.0, (0, BEATS), drift=-1.3)
    run = Run(reference, take.audio)
    assert_followed(run, take.live_times, take.reference_times)
    last = run.positions[round(100 * take.live_times[-1])]
    assert last.key + last.tuning_cents / 100 == pytest.approx(-1.2, abs=0.2)


def test_a_fixed_key_and_tuning_stay_as_given(reference):
    take = perform(1.0, (0, 16), semitones=2.3)
    run = Run(reference, take.audio, key=2, tuning_cents=30)
    assert {(each.key, round(each.tuning_cents)) for each in run.positions} == {(2, 30)}
    assert_followed(run, take.live_times, take.reference_times)


def test_confidence_is_high_when_it_is_right(reference, take):
    run = Run(reference, take.audio)
    assert np.mean(run.confidence[run.between(*take.live_times[[0, -1]])] > 0.8) > 0.9


def test_the_position_never_stands_still_while_the_music_moves(reference, take):
    run = Run(reference, take.audio)
    seconds = np.arange(take.live_times[1], take.live_times[-1], 1 / 60)
    speeds = 60 * np.diff(np.interp(seconds, run.live_time, run.reference_time))
    assert np.mean(speeds < 0.05) < 0.005


def test_cues_may_fire_only_up_to_the_position_and_never_in_a_pause(reference):
    take = perform(1.0, (0, 16), 5.0, (16, 24))
    run, resumed = Run(reference, take.audio), take.part(1)[0][0]
    assert np.isnan(run.cue_time[run.state != "following"]).all()
    assert np.isnan(run.cue_time[run.between(resumed - 3, resumed)]).all()
    lags = (run.reference_time - run.cue_time)[run.between(2, 8)]
    assert 0 <= lags.min() < lags.max() < 0.3


def test_passages_that_sound_alike_share_the_confidence(tmp_path):
    tune = [n for n in stage.PIECE if 16 <= n.start < 40]
    again = [n._replace(start=n.start + 48, end=n.end + 48) for n in tune]
    soundfile.write(tmp_path / "a.wav", stage.render(stage.score(stage.PIECE + again)), RATE)
    soundfile.write(tmp_path / "b.wav", stage.render(stage.score()), RATE)
    take = perform(1.0, (24, 36))
    twice, once = (Run(Reference.load(tmp_path / x), take.audio, key=0) for x in ("a.wav", "b.wav"))
    heard = once.between(4, 6.5)
    assert once.confidence[heard].mean() > 0.9
    assert twice.confidence[heard].mean() < 0.8


def test_a_piece_that_went_on_unheard_is_sought_not_awaited(reference):
    take = perform((30, 44))
    follower = Follower(reference, sample_rate=RATE)
    follower.seek(stage.written_time(24), seconds_ago=3.0)
    positions = follower.positions(take.audio[: round(take.live_times[-1] * RATE)])
    assert "waiting" not in {each.state for each in positions}
    assert positions[-1].reference_time == pytest.approx(take.reference_times[-1], abs=0.2)


def test_a_different_piece_is_seldom_followed(reference):
    audio = np.concatenate(
        [stage.other_piece(seed).audio[RATE : -2 * RATE] for seed in (11, 12, 13)]
    )
    run = Run(reference, audio)
    assert np.mean(run.state == "following") < 0.02
    assert np.mean(run.confidence > 0.8) < 0.02


@pytest.mark.parametrize("seed", [14, 24])
def test_another_piece_that_is_briefly_taken_for_this_one_may_fire_no_cue(reference, seed):
    run = Run(reference, stage.other_piece(seed).audio[: 10 * RATE])
    assert run.confidence.max() > 0.5
    assert np.isnan(run.cue_time).all()


@pytest.mark.parametrize("speed", [0.55, 1.8])
def test_it_follows_and_reports_about_half_to_twice_the_tempo(reference, speed):
    take = perform(1.0, (0, 24), speed=speed)
    run = Run(reference, take.audio)
    late_seconds = run.errors(take.live_times, take.reference_times) / speed
    assert np.median(late_seconds) < 0.05
    assert late_seconds.max() < 0.5
    assert np.median(run.tempo[run.state == "following"]) == pytest.approx(speed, rel=0.15)


def test_both_sides_may_be_loud_from_their_first_sample(tmp_path):
    skipped = stage.written_time(8) + 0.1
    soundfile.write(tmp_path / "a.wav", stage.render(stage.score())[round(skipped * RATE) :], RATE)
    take = perform((8, 32))
    run = Run(Reference.load(tmp_path / "a.wav"), take.audio[RATE // 10 :])
    assert_followed(run, take.live_times - 0.1, take.reference_times - skipped, after_seconds=0.5)


def test_a_midi_file_is_a_reference_in_its_own_seconds(take, tmp_path):
    edges = [(t, n.pitch, v) for n in stage.score() for t, v in ((n.start, 80), (n.end, 0))]
    track, now = mido.MidiTrack(), 0
    for seconds, pitch, velocity in sorted(edges):
        tick = round(seconds * 960)
        track.append(mido.Message("note_on", note=pitch, velocity=velocity, time=tick - now))
        now = tick
    mido.MidiFile(tracks=[track]).save(tmp_path / "a.mid")
    run = Run(Reference.load(tmp_path / "a.mid"), take.audio)
    assert_followed(run, take.live_times, take.reference_times)


def test_spoken_text_is_followed_in_another_voice(tmp_path):
    need("espeak-ng", "espeak-ng")
    text = "every winter the old ferry carried sheep and letters across a narrow grey channel "
    text += "until somebody built the bridge that nobody on either island had asked for"

    def speak(voice, speed):
        words = []
        for word in text.split():
            command = (
                "espeak-ng",
                "-z",
                "-v",
                voice,
                "-s",
                str(speed),
                "-w",
                tmp_path / "w.wav",
                word,
            )
            subprocess.run(command, check=True)
            sound, rate = soundfile.read(tmp_path / "w.wav")
            words.append(soxr.resample(np.trim_zeros(sound), rate, RATE))
        starts = 1 + np.cumsum([0, *map(len, words[:-1])]) / RATE
        return np.concatenate([np.zeros(RATE), *words, np.zeros(RATE)]), starts

    (written, places), (spoken, times) = speak("en-us", 165), speak("en-gb+f3", 135)
    soundfile.write(tmp_path / "a.wav", written, RATE)
    reference = Reference.load(tmp_path / "a.wav")
    assert reference.content == "speech"
    assert np.mean(Run(reference, spoken).errors(times, places) < 0.1) > 0.8


def test_a_reading_with_soft_music_behind_it_is_speech(tmp_path):
    talk, music = stage.talk(20), stage.render(stage.score())[: 20 * RATE]
    talk *= np.arange(len(talk)) / RATE % 3 < 1.5  # The music is alone for half of the time.
    for name, gain in ("speech", 0.15), ("music", 3.0):
        soundfile.write(tmp_path / "a.wav", talk + gain * music * talk.std() / music.std(), RATE)
        assert Reference.load(tmp_path / "a.wav").content == name


def test_rewind_waits_for_the_start_on_the_same_time_axis(reference, take):
    follower = Follower(reference, sample_rate=RATE)
    before = follower.process(take.audio[: 8 * RATE])
    follower.rewind()
    assert (follower.position.state, follower.position.jumps) == ("waiting", before.jumps + 1)
    again = follower.process(take.audio[: 8 * RATE])
    assert again.live_time == 16
    assert again.reference_time == pytest.approx(before.reference_time, abs=0.05)
