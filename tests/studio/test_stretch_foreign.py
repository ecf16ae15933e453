"""A stretched take holds nothing but the reference's music."""

import shlex
import subprocess

import numpy as np
import pytest
import soundfile

from livealign.studio.own_sound import OwnSound
from tests.maps import make_map
from tests.system import assert_refused, livealign, need

RATE, FOREIGN_HZ = 16000, 3000


def tone(hz, seconds):
    return 0.3 * np.sin(2 * np.pi * hz * np.arange(round(seconds * RATE)) / RATE)


def scale(first, stop):
    """In the reference, second n is a tone of 300 + 50 n Hz."""
    return np.concatenate([tone(300 + 50 * n, 1) for n in range(first, stop)])


def spectrum(sound):
    return np.abs(np.fft.rfft(sound * np.hanning(len(sound)), RATE)) / len(sound)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Seconds 1 to 11 among other music, with an advert at 4, and other sound in place of 7."""
    folder = tmp_path_factory.mktemp("foreign")
    other = tone(FOREIGN_HZ, 8)
    take = [other, scale(1, 4), other, scale(4, 7), other[:RATE], scale(8, 11), other]
    soundfile.write(folder / "ref.wav", scale(0, 12), RATE)
    soundfile.write(folder / "take.wav", np.concatenate(take), RATE)
    make_map(
        *[("waiting", 4, 0, 0), ("waiting", 4, 1, 1), ("following", 3, 1, 4)],
        *[("searching", 8, 4, 4), ("following", 3, 4, 7), ("searching", 1, 7, 8)],
        *[("following", 3, 8, 11), ("ended", 8, 11, 12)],
    ).save(folder / "map.json")
    return folder


@pytest.mark.parametrize("flag", ["--output", "--timemap"])
def test_other_sound_is_left_out_and_the_rest_is_in_its_place(folder, flag):
    arguments = "stretch", "ref.wav", "take.wav", "--alignment", "map.json", flag
    if flag == "--timemap":
        need("rubberband", "rubberband-cli")
        command = livealign(*arguments, "map.txt", cwd=folder).stdout
        subprocess.run(shlex.split(command), cwd=folder, check=True, capture_output=True)
    else:
        livealign(*arguments, "fitted.wav", cwd=folder)
    sound, _ = soundfile.read(folder / ("fitted.wav" if flag == "--output" else "stretched.wav"))
    assert len(sound) == pytest.approx(12 * RATE, abs=RATE / 100)
    tenths = np.array([spectrum(x) for x in np.array_split(sound, 120)])
    halves = np.array([spectrum(x) for x in np.array_split(sound[RATE // 20 :], 120)])
    assert max(tenths[:, FOREIGN_HZ].max(), halves[:, FOREIGN_HZ].max()) < tenths.max() / 100
    for n, second in enumerate(tenths.reshape(12, 10, -1)[:, 1:-1]):
        if n in (0, 7, 11):
            assert second.max() < tenths.max() / 100
        else:
            np.testing.assert_allclose(second.argmax(axis=1), 300 + 50 * n, atol=10)


def test_the_time_map_of_a_take_with_only_a_cough_before_it_is_for_the_take_itself(folder):
    soundfile.write(folder / "clean.wav", np.concatenate([tone(90, 2), scale(0, 12)]), RATE)
    make_map(("waiting", 2, 0, 0), ("following", 12, 0, 12)).save(folder / "clean.json")
    arguments = "ref.wav", "clean.wav", "--alignment", "clean.json", "--timemap", "clean.txt"
    assert "clean.wav" in livealign("stretch", *arguments, cwd=folder).stdout
    times, places = np.loadtxt(folder / "clean.txt", ndmin=2).T
    np.testing.assert_allclose(times - places, 2 * RATE, atol=1)


def test_a_map_that_follows_nothing_is_refused(folder):
    make_map(("searching", 9, 0, 9)).save(folder / "lost.json")
    arguments = "ref.wav", "take.wav", "--alignment", "lost.json", "-o", "lost.wav"
    assert_refused(livealign("stretch", *arguments, cwd=folder), "follows none")


def test_the_quiet_before_a_take_and_its_echo_are_kept_but_not_the_applause():
    hiss = np.random.default_rng(0).normal(0, 1, 8 * RATE)
    echo = tone(400, 4) * 10 ** -np.linspace(0, 2.5, 4 * RATE)
    take = np.concatenate([hiss / 1000, scale(0, 3), echo, hiss / 10])[:, None]
    alignment = make_map(("waiting", 8, 0, 2), ("following", 3, 2, 5), ("ended", 12, 5, 9))
    own = OwnSound(alignment, take.copy(), RATE)
    np.testing.assert_array_equal(own.samples[: 14 * RATE], take[: 14 * RATE])
    assert not own.samples[15 * RATE :].any()
    np.testing.assert_allclose(own.to_live(np.array([0, 3, 8.0])), [6, 9, 14], atol=0.011)
