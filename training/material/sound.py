"""What every kind of material shares."""

from typing import NamedTuple

import numpy as np

from livealign.frames.bands import ANALYSIS_RATE_HZ

RATE = ANALYSIS_RATE_HZ


class Take(NamedTuple):
    """A dry rendition. Takes of one piece have the same events, at times of their own."""

    audio: np.ndarray
    event_seconds: np.ndarray
    is_onset: np.ndarray  # For each event, whether a note or a word begins there.
    semitones: float = 0.0


def at_level(audio: np.ndarray, level_db: float = 0.0) -> np.ndarray:
    rms = np.sqrt(np.mean(np.square(audio, dtype=np.float64))) + 1e-12
    return (audio * (10 ** (level_db / 20) / rms)).astype(np.float32)


def wander(rng: np.random.Generator, count: int, knot_spacing: float) -> np.ndarray:
    """Return a random curve of about unit size, with a corner every `knot_spacing` values."""
    knots = rng.standard_normal(int(count / knot_spacing) + 2)
    return np.interp(np.arange(count) / knot_spacing, np.arange(len(knots)), knots)
