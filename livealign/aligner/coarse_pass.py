"""The coarse pass: the performance's key, its path, and its tuning along the way."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from livealign.aligner.coarse import CoarseSpace, pool
from livealign.aligner.viterbi import ViterbiPath, thin, viterbi
from livealign.frames.describer import transpose_each
from livealign.frames.extractor import RECIPES
from livealign.model.emissions import COARSE_FRAMES
from livealign.model.pitch import MAX_KEY
from livealign.reference import Reference
from livealign.reference.landmarks import find_landmarks
from livealign.timeline.curves import smooth

# The key is chosen on a few excerpts, at half the usual rate: a path may jump between them.
_EXCERPTS, _EXCERPT_ROWS, _EXCERPT_FACTOR = 5, 120, 2
_DRIFT_ROWS, _DRIFT_STEP = 100, 3  # Tuning is averaged over some twenty seconds of every third row,
_DRIFT_OFFSETS = np.linspace(-1.5, 1.5, 13)  # and sought this many semitones around the key.


class CoarsePass(NamedTuple):
    path: ViterbiPath
    semitones: np.ndarray  # For each row of the path.


def coarse_pass(reference: Reference, live: Reference, pins: Mapping[int, int]) -> CoarsePass:
    space = CoarseSpace(reference.frames)
    places, pooled = space.of_frames(reference.frames), pool(live.frames)
    first_place = find_landmarks(reference).first_sound // COARSE_FRAMES

    def vectors(rows: np.ndarray, semitones: float | np.ndarray) -> np.ndarray:
        return space.project(transpose_each(rows, np.full(len(rows), semitones)))

    def path(semitones: float | np.ndarray) -> ViterbiPath:
        coarse_pins = {t // COARSE_FRAMES: place // COARSE_FRAMES for t, place in pins.items()}
        return viterbi(places, vectors(pooled, semitones), first_place, coarse_pins)

    if not RECIPES[reference.content].is_pitched:
        return CoarsePass(path(0.0), np.zeros(len(pooled)))

    excerpts, thinned = _excerpts(pooled), thin(places, _EXCERPT_FACTOR)

    def fit(semitones: float) -> float:
        return viterbi(thinned, thin(vectors(excerpts, semitones), _EXCERPT_FACTOR), 0, {}).score

    whole = max(sorted(np.arange(-MAX_KEY, MAX_KEY + 1.0), key=abs), key=fit)
    pitch = max((whole, whole - 0.5, whole + 0.5), key=fit)
    expected = places[path(pitch).places]
    heard, expected = pooled[::_DRIFT_STEP].copy(), expected[::_DRIFT_STEP]
    fits = [
        smooth(np.vecdot(vectors(heard, pitch + x), expected), _DRIFT_ROWS // _DRIFT_STEP)
        for x in _DRIFT_OFFSETS
    ]
    offsets = np.repeat(_peaks(np.array(fits)), _DRIFT_STEP)[: len(pooled)]
    semitones = pitch + smooth(offsets, _DRIFT_ROWS // 2)
    return CoarsePass(path(semitones), semitones)


def _peaks(fits: np.ndarray) -> np.ndarray:
    """Return each column's best offset, between those that were tried, by a parabola."""
    best = np.argmax(fits[1:-1], axis=0) + 1
    below, top, above = (fits[best + step, np.arange(len(best))] for step in (-1, 0, 1))
    shift = (above - below) / np.maximum(2 * (2 * top - below - above), 1e-9)
    return np.asarray(np.interp(best + shift.clip(-1, 1), range(len(fits)), _DRIFT_OFFSETS))


def _excerpts(rows: np.ndarray) -> np.ndarray:
    if len(rows) <= _EXCERPTS * _EXCERPT_ROWS:
        return rows
    middles = (np.arange(_EXCERPTS) + 0.5) * len(rows) / _EXCERPTS
    starts = (middles - _EXCERPT_ROWS / 2).astype(int)
    return np.concatenate([rows[start : start + _EXCERPT_ROWS] for start in starts])
