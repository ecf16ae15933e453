"""What a hall and a microphone do to sound, and the noises that an audience adds."""

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, oaconvolve, sosfilt

from training.material.sound import RATE, at_level, wander
from training.material.speech import read_aloud, write
from training.material.voices import sing

_COLOUR_TAPS = 256


def record(rng: Generator, audio: np.ndarray, *, hardship: float) -> np.ndarray:
    """Add echo, colour and noise. At a `hardship` of 0 it is a studio, and at 1 a bad night."""
    echo_seconds = 0.2 + rng.uniform(0, 1) * (0.8 + 3.5 * hardship)
    seconds = np.arange(int(echo_seconds * RATE)) / RATE
    response = _coloured(rng, rng.standard_normal(len(seconds)), 3, -1.5)
    response *= 1e-3 ** (seconds / echo_seconds) * (seconds > 0.008)
    response *= 10 ** (rng.normal(-8 + 12 * hardship, 3) / 20) / np.linalg.norm(response)
    response[0] = 1
    audio = oaconvolve(audio, response.astype(np.float32))[: len(audio)]
    audio = at_level(_coloured(rng, audio, 2 + 5 * hardship, 0))
    if rng.random() < 0.2 * hardship:
        band = butter(
            3, (rng.uniform(150, 350), rng.uniform(2500, 5000)), "band", fs=RATE, output="sos"
        )
        audio = at_level(sosfilt(band, audio)).clip(-2.5, 2.5)
    noise = _coloured(rng, rng.standard_normal(len(audio), np.float32), 3, -rng.uniform(1, 5))
    noise_db = min(rng.normal(-55 + 40 * hardship, 8), -3)
    return at_level(audio + at_level(noise, noise_db), rng.uniform(-40, -18))


def _coloured(
    rng: Generator, audio: np.ndarray, ripple_db: float, db_per_octave: float
) -> np.ndarray:
    octaves = np.log2(np.fft.rfftfreq(_COLOUR_TAPS, 1 / RATE).clip(60) / 60)
    gains_db = np.interp(octaves, np.arange(8), rng.normal(0, ripple_db, 8))
    gains = 10 ** ((gains_db + db_per_octave * octaves) / 20)
    taps = np.roll(np.fft.irfft(gains), _COLOUR_TAPS // 2) * np.hanning(_COLOUR_TAPS)
    return oaconvolve(audio, taps.astype(np.float32), "same")


def applause(rng: Generator, seconds: float) -> np.ndarray:
    samples = int(seconds * RATE)
    claps = (rng.random(samples) < np.exp(rng.uniform(2, 6.5)) / RATE) * rng.standard_normal(
        samples
    )
    clap = rng.standard_normal(300) * np.exp(-np.arange(300) / rng.uniform(20, 80))
    audio = at_level(_coloured(rng, oaconvolve(claps, clap, "same"), 5, -1))
    for _ in range(rng.poisson(seconds / 8)):  # Cheers and whistles.
        start, pitch = rng.uniform(0, seconds), rng.uniform(55, 95)
        notes = [
            (start + k / 5, start + (k + 1) / 5, pitch + rng.normal(0, 2), 1) for k in range(4)
        ]
        audio += sing(rng, np.array(notes), samples, singers=1)
    return at_level(audio * np.minimum(np.linspace(seconds, 0, samples) / 2, 1))


def talk(rng: Generator, seconds: float) -> np.ndarray:
    """One speaker, or a murmur of several."""
    audio = np.zeros(int(seconds * RATE), np.float32)
    for _ in range(rng.choice([1, 1, 3])):
        spoken = read_aloud(rng, write(rng.integers(1 << 30), seconds=seconds + 1)).audio
        audio[: len(spoken)] += spoken[: len(audio)]
    return at_level(audio)


def cough(rng: Generator, seconds: float) -> np.ndarray:
    samples = int(seconds * RATE)
    bursts = (wander(rng, samples, RATE / 8) - 0.8).clip(0)
    return at_level(_coloured(rng, rng.standard_normal(samples), 8, -3) * bursts, -5)


def tuning(rng: Generator, seconds: float) -> np.ndarray:
    """Players on an A and the fifths around it, and some who warm up."""
    samples, a = int(seconds * RATE), 69 + rng.normal(0, 0.1)
    audio = np.zeros(samples, np.float32)
    for _ in range(rng.integers(2, 7)):
        edges = np.sort(rng.uniform(0, seconds, rng.integers(3, 9)))
        pitches = a + rng.choice(
            [0, 0, 0, 0, -12, -7, -14, 7, -21, rng.integers(-9, 9)], len(edges) - 1
        )
        notes = np.column_stack((edges[:-1], edges[1:], pitches, np.ones(len(pitches))))
        audio += sing(rng, notes, samples, singers=2)
    return at_level(audio)
