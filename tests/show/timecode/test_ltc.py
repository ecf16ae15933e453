"""LTC files, as libltc reads them."""

from itertools import pairwise

import numpy as np
import pytest
import soundfile

from livealign import Show, ShowSettings
from tests import nights, stage
from tests.system import assert_refused, livealign
from tests.timecode import EXACT, count_frames, read_ltc

TAKE = stage.perform(1.0, (0, 24), speed=1.15)
BROKEN = stage.perform(1.0, (0, 14), 4.0, (14, 24), (40, 64))


def follow(reference, take, folder, **settings):
    """Return the samples of the LTC, and what libltc reads in them."""
    files = {"input": take.save(folder / "take.wav"), "ltc": folder / "ltc.wav"}
    show = Show(ShowSettings(reference=reference, fast=True, **files, **settings))
    show.run()
    assert not show.errors
    samples, rate = soundfile.read(files["ltc"], dtype="float32")
    assert samples.shape == (len(take.audio) * rate // stage.RATE,)
    return samples, read_ltc(samples, rate, settings.get("fps", 25))


def errors(ltc, take, fps=25, start=(1, 0, 0, 0)):
    seconds = (ltc.numbers - count_frames(fps, *start)) / float(EXACT[fps])
    return np.interp(take.live_times, ltc.times, seconds) - take.reference_times


@pytest.mark.parametrize("fps", EXACT)
def test_each_rate_is_read_in_time_and_with_no_frame_missing(reference_path, tmp_path, fps):
    options = {"fps": fps, "timecode_start": "23:59:55:00", "ltc_level": -12}
    samples, ltc = follow(reference_path, TAKE, tmp_path, **options)
    assert ltc.labels[-1][:2] == (0, 0)  # Past midnight.
    ltc.numbers[ltc.numbers < ltc.numbers[0]] += count_frames(fps, 24, 0, 0, 0)
    assert np.median(np.abs(errors(ltc, TAKE, fps, (23, 59, 55, 0)))) < 0.06
    assert set(np.diff(ltc.numbers)) == {1}
    assert np.abs(samples).max() == pytest.approx(10 ** (-12 / 20))
    # libltc looks at neither the polarity nor the flags.
    polarity, other = (59, 27) if fps == 25 else (27, 59)
    assert {word.bit_count() % 2 for word in ltc.words} == {0}
    assert {word >> polarity & 1 for word in ltc.words} == {0, 1}
    assert {word >> other & 1 for word in ltc.words} == {0}
    assert {word >> 10 & 1 for word in ltc.words} == {fps == 29.97}


@pytest.mark.parametrize(("minute", "first"), [(0, 2), (9, 0)])
def test_drop_frame_skips_two_numbers_but_in_tenth_minutes(reference_path, tmp_path, minute, first):
    start = f"01:0{minute}:55;00"
    _, ltc = follow(reference_path, TAKE, tmp_path, fps=29.97, timecode_start=start)
    assert ((1, minute, 59, 29), (1, minute + 1, 0, first)) in pairwise(ltc.labels)


def test_it_is_silent_in_a_pause_and_locates_only_at_a_jump(reference_path, tmp_path):
    samples, ltc = follow(reference_path, BROKEN, tmp_path)
    resumed = BROKEN.part(1)[0][0]
    assert not samples[:45000].any()
    assert not samples[round(48000 * (resumed - 1.5)) : round(48000 * resumed)].any()
    steps = np.diff(ltc.numbers)
    assert len(steps[steps != 1]) == 1
    assert steps.max() > 100
    assert np.abs(errors(ltc, BROKEN)[-6:]).max() < 0.15


def test_it_can_hold_one_frame_in_a_pause(reference_path, tmp_path):
    _, ltc = follow(reference_path, BROKEN, tmp_path, timecode_hold=True)
    resumed = BROKEN.part(1)[0][0]
    held = ltc.numbers[(ltc.times > resumed - 1.5) & (ltc.times < resumed)]
    assert (len(set(held)), len(held)) in [(1, 37), (1, 38)]
    assert np.diff(ltc.times).max() < 0.17  # A frame at the lowest speed.
    assert np.diff(ltc.numbers).min() == 0


@pytest.mark.parametrize(("speed", "steps"), [(0.8, {0, 1}), (1.25, {1, 2})])
def test_at_a_fixed_rate_frames_are_repeated_or_left_out(reference_path, tmp_path, speed, steps):
    take = stage.perform(1.0, (0, 40), speed=speed)
    _, ltc = follow(reference_path, take, tmp_path, ltc_fixed=True)
    assert np.median(np.abs(errors(ltc, take))) < 0.06
    assert steps <= set(np.diff(ltc.numbers)) <= {0, 1, 2}
    np.testing.assert_allclose(ltc.lengths[1:-1], 0.04, rtol=0.02)  # libltc's own precision.


def test_the_speed_keeps_within_its_limits_and_waits_for_a_slower_band(reference_path, tmp_path):
    take = stage.perform(1.0, (0, 20), speed=0.75)
    limits = {"timecode_min_speed": 0.92, "timecode_max_speed": 1.1}
    _, ltc = follow(reference_path, take, tmp_path, **limits)
    speeds = 0.04 / ltc.lengths
    assert 0.9 < speeds.min() <= speeds.max() < 1.12
    assert set(np.diff(ltc.numbers)) == {1}
    assert errors(ltc, take).max() < 0.35


def test_the_offset_makes_it_early(reference_path, tmp_path):
    early, usual = (follow(reference_path, TAKE, tmp_path, offset=x)[1] for x in (0.3, 0))
    gains = errors(early, TAKE) - errors(usual, TAKE)
    assert np.median(gains) == pytest.approx(0.3 * 1.15, abs=0.05)  # At the tempo as it is judged.


def test_a_disarmed_show_sends_none(reference_path, tmp_path):
    samples, _ = follow(reference_path, TAKE, tmp_path, disarmed=True, timecode_hold=True)
    assert not samples.any()


def test_each_piece_has_its_hour_or_its_own_start(pieces, tmp_path):
    tables = [{"reference": tmp_path / f"{name}.wav"} for name in "ABC"]
    tables[2]["timecode_start"] = "10:30:00:00"
    parts = [stage.perform(1.0, (0, 32), 2.0, notes=nights.NOTES[x]).audio for x in "ABC"]
    night = stage.Take(np.concatenate(parts), None, None, None)
    _, ltc = follow(None, night, tmp_path, piece=tables)
    assert list(dict.fromkeys(x[:2] for x in ltc.labels)) == [(1, 0), (2, 0), (10, 30)]


def test_no_file_is_lost_to_it(reference_path, tmp_path):
    take = stage.perform(1.0, (0, 4)).save(tmp_path / "take.wav")
    sound = take.read_bytes()
    (tmp_path / "mine.wav").write_bytes(sound)
    (tmp_path / "notes.wav").write_text("Not sound")

    def run(*options):
        return livealign(
            "follow", reference_path, "--input", take, "--fast", *options, cwd=tmp_path
        )

    assert_refused(run("--ltc", "take.wav"), "already uses")
    assert_refused(run("--ltc", "a.wav", "--record", "a.wav"), "already uses")
    assert_refused(run("--ltc", "notes.wav"), "not replaced")
    assert "mine.wav as mine.1.wav" in run("--ltc", "mine.wav").stderr
    assert take.read_bytes() == (tmp_path / "mine.1.wav").read_bytes() == sound
