"""The coarse pass: the performance's key, its route, and its tuning along the way."""

from typing import NamedTuple

import numpy as np

from livealign.features.extractor import RECIPES
from livealign.features.frames import transpose_each
from livealign.follow.coarse import COARSE_FRAMES, CoarseSpace, pool
from livealign.follow.landmarks import find_landmarks
from livealign.follow.pitch import MAX_KEY
from livealign.offline.route import Route, find_route, thin
from livealign.offline.smoothing import smooth
from livealign.reference import Reference

# The key is chosen on a few excerpts, at half the usual rate: a route may jump between them.
_EXCERPTS, _EXCERPT_ROWS, _EXCERPT_FACTOR = 5, 120, 2
_DRIFT_ROWS = 100  # Tuning is averaged over about twenty seconds,
_DRIFT_OFFSETS = np.linspace(-1.5, 1.5, 13)  # and sought this many semitones around the key.


class Survey(NamedTuple):
    route: Route
    semitones: np.ndarray  # For each row of the route.


def survey(reference: Reference, live: Reference) -> Survey:
    space = CoarseSpace(reference.frames)
    places, pooled = space.project(pool(reference.frames)), pool(live.frames)
    first_place = find_landmarks(reference.levels_db).first_sound // COARSE_FRAMES

    def vectors(rows: np.ndarray, semitones: float | np.ndarray) -> np.ndarray:
        return space.project(transpose_each(rows, np.full(len(rows), semitones)))

    if not RECIPES[reference.content].is_pitched:
        return Survey(find_route(places, vectors(pooled, 0.0), first_place), np.zeros(len(pooled)))

    excerpts, thinned = _excerpts(pooled), thin(places, _EXCERPT_FACTOR)

    def fit(semitones: float) -> float:
        return find_route(thinned, thin(vectors(excerpts, semitones), _EXCERPT_FACTOR), 0).score

    whole = max(sorted(np.arange(-MAX_KEY, MAX_KEY + 1.0), key=abs), key=fit)
    pitch = max((whole, whole - 0.5, whole + 0.5), key=fit)
    expected = places[find_route(places, vectors(pooled, pitch), first_place).places]
    fits = [
        smooth(np.vecdot(vectors(pooled, pitch + x), expected), _DRIFT_ROWS) for x in _DRIFT_OFFSETS
    ]
    semitones = pitch + smooth(_DRIFT_OFFSETS[np.argmax(fits, axis=0)], _DRIFT_ROWS // 2)
    return Survey(find_route(places, vectors(pooled, semitones), first_place), semitones)


def _excerpts(rows: np.ndarray) -> np.ndarray:
    if len(rows) <= _EXCERPTS * _EXCERPT_ROWS:
        return rows
    middles = (np.arange(_EXCERPTS) + 0.5) * len(rows) / _EXCERPTS
    starts = (middles - _EXCERPT_ROWS / 2).astype(int)
    return np.concatenate([rows[start : start + _EXCERPT_ROWS] for start in starts])
