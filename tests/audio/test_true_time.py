"""Each sound is heard at the time that its file gives it, to the file's end."""

import struct

import numpy as np
import pytest
import soundfile

from livealign import InputError
from livealign.audio import files
from livealign.audio.files import AudioFile
from livealign.audio.timing import Stamped, placed
from tests.media import write_media

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def beeps(seconds, *times, rate=48000, channels=1):
    time = np.arange(round(seconds * rate)) / rate
    is_on = sum((time >= start) & (time < start + 0.1) for start in times)
    return np.tile((0.5 * is_on * np.sin(2 * np.pi * 1000 * time))[:, None], channels)


def beep_times(path):
    file = AudioFile(path)
    loud = np.flatnonzero(np.abs(np.concatenate(list(file.blocks()))[:, 0]) > 0.1)
    times = loud / file.sample_rate
    return times[np.diff(times, prepend=-1) > 0.2].tolist()


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts"])
@pytest.mark.parametrize("hole", [(1, 1.03), (1, 2), (1, 13)])
def test_a_hole_in_a_videos_sound_stays_open(tmp_path, name, hole):
    def times(stamp):
        sound = beeps(15, 0.5, 14, rate=16000)
        path = write_media(
            tmp_path / name, "aac", sound, rate=16000, picture_seconds=15, stamp=stamp
        )
        return beep_times(path)

    whole = times(None)
    assert whole[1] - whole[0] == pytest.approx(13.5, abs=0.005)
    lost = times(lambda time: None if hole[0] < time < hole[1] else time)
    assert lost == pytest.approx(whole, abs=0.003)  # Matroska stamps in milliseconds.


@pytest.mark.parametrize("speed", [0.99, 1.01])
def test_sound_whose_clock_drifts_keeps_to_the_picture(tmp_path, speed):
    path = write_media(
        tmp_path / "a.mp4", "aac", beeps(10, 9), picture_seconds=10, stamp=lambda t: t * speed
    )
    assert beep_times(path) == pytest.approx([9 * speed], abs=0.02)


def test_jitter_a_wild_timestamp_and_a_restarted_clock_move_nothing():
    late = np.random.default_rng(0).uniform(-0.04, 0.04, 500)
    late[100:110] += 5000
    late[300:] -= 6
    steps = [step for step, _ in placed(Stamped(None, 0.02, x) for x in late)]
    assert len(steps) == 500
    assert abs(sum(steps)) < 0.045


def test_a_leap_of_a_broadcasts_clock_is_closed_up_with_a_warning(tmp_path):
    path = write_media(
        tmp_path / "a.ts", "mp2", beeps(3, 0.5, 2.5), stamp=lambda t: t + 3600 * (t > 1.5)
    )
    with pytest.warns(UserWarning, match="clock leaps"):
        assert np.diff(beep_times(path)) == pytest.approx([2], abs=0.03)


def test_a_hole_of_days_is_refused_before_it_is_filled(tmp_path):
    path = write_media(tmp_path / "a.mka", "flac", beeps(3, 1), stamp=lambda t: t + 2e5 * (t > 1))
    data = path.read_bytes()
    at = data.index(b"\x44\x89\x88") + 3  # The duration in the header, in milliseconds.
    path.write_bytes(data[:at] + struct.pack(">d", 3000) + data[at + 8 :])
    blocks = AudioFile(path).blocks()
    assert len(next(blocks)) < 2 * 48000
    with pytest.raises(InputError, match="24 hours"):
        next(blocks)


@pytest.mark.parametrize(
    ("suffix", "codec", "slack"),  # Without a container, each file brings its encoder's padding.
    [
        ("mp3", "mp3", 0.1),
        ("aac", "aac", 0.1),
        ("ac3", "ac3", 0.05),
        ("opus", "libopus", 0.002),
        ("oga", "flac", 0.002),
        ("ogg", None, 0.002),
    ],
)
@pytest.mark.parametrize(("rate", "channels"), [(48000, 1), (48000, 2), (32000, 1)])
def test_joined_files_are_read_to_their_end(tmp_path, suffix, codec, slack, rate, channels):
    def part(rate, channels):
        path, sound = tmp_path / f"part.{suffix}", beeps(3, 2, rate=rate, channels=channels)
        if codec:
            write_media(path, codec, sound, rate=rate)
        else:
            soundfile.write(path, sound, rate)
        return path.read_bytes()

    rate = 24000 if suffix == "opus" and rate == 32000 else rate
    (tmp_path / "joined").write_bytes(part(rate, channels) + part(48000, 1) + part(rate, channels))
    assert np.diff(beep_times(tmp_path / "joined")) == pytest.approx([3, 3], abs=slack)


def test_an_mp3_inside_a_wav_is_read_to_its_end(tmp_path):
    sound = beeps(6, 5)
    sound[:24000] += np.random.default_rng(0).normal(0, 0.01, (24000, 1))  # The largest frames.
    soundfile.write(tmp_path / "a.mp3", sound, 48000, bitrate_mode="VARIABLE")
    data = (tmp_path / "a.mp3").read_bytes()
    data = data[data.index(b"\xff\xfb", 200) :]  # Without the frame that tells the length.
    form = struct.pack("<HHIIHHHHIHHH", 0x55, 1, 48000, 16000, 1, 0, 12, 1, 2, 384, 1, 0)
    body = b"WAVEfmt \x1e\0\0\0" + form + b"data" + struct.pack("<I", len(data)) + data
    (tmp_path / "a.wav").write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    assert beep_times(tmp_path / "a.wav") == pytest.approx([5.023], abs=0.005)


SAMPLES = np.random.default_rng(0).integers(-9999, 9999, (9000, 2)) / 32768


def read(path):
    return np.concatenate(list(AudioFile(path).blocks()))


@pytest.mark.parametrize("sizes", [(8, 0), (0, 0), (36, 0), (8036, 8000), (2**32 - 1,) * 2])
def test_a_killed_wav_is_read_whole_whatever_sizes_it_was_left_with(tmp_path, sizes):
    soundfile.write(path := tmp_path / "a.wav", SAMPLES, 8000)
    data, (riff, samples) = path.read_bytes(), (struct.pack("<I", size) for size in sizes)
    path.write_bytes(data[:4] + riff + data[8:40] + samples + data[44:])
    np.testing.assert_array_equal(read(path), SAMPLES)
    assert AudioFile(path).duration == 9000 / 8000


@pytest.mark.parametrize("format", ["WAV", "WAVEX", "RF64"])
def test_a_recording_is_read_whole_before_it_is_closed(tmp_path, format):
    with soundfile.SoundFile(tmp_path / "a", "w", 8000, 2, "FLOAT", format=format) as file:
        file.write(SAMPLES)
        np.testing.assert_array_equal(read(tmp_path / "a"), SAMPLES)


def test_a_recording_killed_as_it_rolled_over_opens(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_MAX_PART_BYTES", 4 * SAMPLES.size)
    soundfile.write(tmp_path / "a.wav", SAMPLES, 8000, "FLOAT")
    with soundfile.SoundFile(tmp_path / "a.part2.wav", "w", 8000, 2, "FLOAT"):
        np.testing.assert_array_equal(read(tmp_path / "a.wav"), SAMPLES)


@pytest.mark.parametrize(
    "trailer",
    [b"bext\x28\x23\0\0" + bytes(9000), b"ID3" + bytes(9000), b"x"],
    ids=["chunk", "tag", "byte"],
)
def test_what_follows_a_closed_wavs_samples_is_not_sound(tmp_path, trailer):
    soundfile.write(path := tmp_path / "a.wav", SAMPLES, 8000)
    path.write_bytes(path.read_bytes() + trailer)
    np.testing.assert_array_equal(read(path), SAMPLES)
