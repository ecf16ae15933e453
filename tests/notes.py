"""Synthetic notes whose corners are known, and the simple rule that they are measured beside."""

import numpy as np

RATE = 22050


def make_note(seed, *, tremolo=0.1, noise_db=-35):
    """Return audio, its five corners, its sustain level and its partials' frequencies."""
    rng = np.random.default_rng(seed)
    lengths = rng.uniform((0.05, 0.03, 0.1, 0.6, 0.15), (0.4, 0.35, 0.45, 1.6, 0.7))
    corners, level = np.cumsum(lengths), rng.uniform(0.3, 0.75)
    time = np.arange(round((corners[-1] + 0.25) * RATE)) / RATE
    gain = np.interp(time, corners, (0, 1, level, level, 0))
    if seed % 2:  # Every other note falls along exponentials, as an analogue envelope does.
        for first, last, high, low in (*corners[1:3], 1, level), (*corners[3:], level, 0):
            inside = (time > first) & (time < last)
            left = np.exp(-3 * (time[inside] - first) / (last - first))
            gain[inside] = low + (high - low) * (left - np.exp(-3)) / (1 - np.exp(-3))
    gain *= 1 + tremolo * np.sin(2 * np.pi * rng.uniform(4, 7) * time + rng.uniform(0, 7))
    frequencies = 110 * 2 ** rng.uniform(0, 3) * np.arange(1, 5)
    audio = gain * sum(np.sin(2 * np.pi * hz * time) / n for n, hz in enumerate(frequencies, 1))
    audio += rng.normal(0, 10 ** (noise_db / 20), len(time))
    return 0.3 * audio, corners, level, frequencies


def percent_of_peak(times, envelope):
    """The sound spans 10% of its peak, the attack ends at 90%, and the sustain is the median."""
    audible = np.flatnonzero(envelope > 0.1)
    attack_end, level = np.argmax(envelope > 0.9), np.median(envelope[audible[0] : audible[-1]])
    peak = envelope.argmax()
    decay_end = peak + np.argmax(envelope[peak:] < 1.1 * level)
    release_start = np.flatnonzero(envelope > 0.9 * level)[-1]
    return times[[audible[0], attack_end, decay_end, release_start, audible[-1]]]
