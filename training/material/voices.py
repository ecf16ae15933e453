"""Singers and bowed or blown lines, with the vibrato, slides and vowels that samples lack."""

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from livealign.jit import kernel
from training.material.sound import RATE, wander

_CONTROL_HZ = 200
_VOWELS_HZ = np.array([(750, 1200), (450, 2000), (300, 2300), (480, 850), (330, 750)])
_TOP_HZ, _MAX_PARTIALS = 4400, 24  # Frames hear no higher.


def sing(rng: Generator, notes: np.ndarray, samples: int, *, singers: int) -> np.ndarray:
    """Render rows of (start, end, pitch, loudness), in seconds and one after another."""
    count = samples * _CONTROL_HZ // RATE + 2
    seconds = np.arange(count) / _CONTROL_HZ
    depth, slide_seconds = rng.uniform(0.05, 1.0) / singers**0.4, rng.uniform(0.008, 0.06)
    vowels = _VOWELS_HZ[rng.integers(5, size=len(notes))] * rng.uniform(0.9, 1.2)
    if is_instrument := rng.random() < 0.3:
        vowels[:], depth = rng.uniform((300, 900), (900, 2500)), depth / 2
    tilt, attack_seconds = rng.uniform(0.5, 1.8), rng.uniform(0.01, 0.12)
    audio = np.zeros(samples, np.float32)
    for _ in range(singers):
        late = rng.normal(0, 0.02) * (singers > 1)
        which = (np.searchsorted(notes[:, 0] + late, seconds, "right") - 1).clip(0)
        start, end, pitch, loudness = notes[which].T
        age = seconds - start - late
        loudness = loudness * (age >= 0) * (seconds < end) * np.exp(0.3 * wander(rng, count, 90))
        loudness *= 1 - rng.uniform(0, 0.9, len(notes))[which] * (age < 0.05)
        pitch += rng.normal(0, 0.13, len(notes))[which] + 0.07 * wander(rng, count, 30)
        pitch -= rng.exponential(0.4, len(notes))[which] * np.exp(-age.clip(0) / 0.07)
        turns = np.cumsum(rng.uniform(4.8, 6.8) + 0.4 * wander(rng, count, 100)) / _CONTROL_HZ
        vibrato = depth * (age / 0.3).clip(0, 1) * np.sin(2 * np.pi * turns)
        hz = 440 * 2 ** ((_lagged(pitch - 69, slide_seconds) + vibrato) / 12)
        partials_hz = hz[:, None] * np.arange(1, _MAX_PARTIALS + 1)
        formants = [*_lagged(vowels[which].T, 0.03)[:, :, None], 2900]
        gains = 0.1 + sum(1 / (1 + ((partials_hz - f) / (60 + f / 10)) ** 2) for f in formants)
        gains *= (partials_hz < _TOP_HZ) * np.arange(1, _MAX_PARTIALS + 1) ** -tilt
        gains *= (_lagged(loudness, attack_seconds) / np.linalg.norm(gains, axis=1))[:, None]
        _add_partials(audio, hz, gains)
    if not is_instrument:
        for at in (notes[rng.random(len(notes)) < 0.4, 0] * RATE).astype(int):
            consonant = audio[max(at - 900, 0) : at]
            consonant += rng.normal(0, rng.uniform(0.02, 0.15) * notes[0, 3], len(consonant))
    return audio


def _lagged(values: np.ndarray, seconds: float) -> np.ndarray:
    pole = np.exp(-1 / (seconds * _CONTROL_HZ))
    return lfilter([1 - pole], [1, -pole], values - values[..., :1]) + values[..., :1]


@kernel
def _add_partials(audio: np.ndarray, hz: np.ndarray, gains: np.ndarray) -> None:
    phase = 0.0
    for i in range(len(audio)):
        row = i * _CONTROL_HZ // RATE
        phase += 2 * np.pi * hz[row] / RATE
        # sin(n x) from the two before it, by Chebyshev's recurrence.
        twice_cosine, below, sine, total = 2 * np.cos(phase), 0.0, np.sin(phase), 0.0
        for gain in gains[row]:
            total += gain * sine
            below, sine = sine, twice_cosine * sine - below
        audio[i] += total
