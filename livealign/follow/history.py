"""The last ten seconds, aligned backwards from a hypothesis: how well, and since when, it fits."""

from itertools import pairwise
from math import inf, log
from typing import NamedTuple

import numpy as np

from livealign.follow.search import STEPS, step_probabilities
from livealign.frames.describer import in_bands
from livealign.jit import kernel
from livealign.jit.lanes import (
    LANES,
    aligned_zeros,
    in_whole_runs,
    lane_max,
    lane_sum,
    run_at,
    runs,
    spread,
)
from livealign.model.detector import PLACE_FRAMES
from livealign.model.embedding import OCTAVE_BANDS
from livealign.model.emissions import COARSE_FRAMES, Written, column_of
from livealign.model.piece import Piece
from livealign.model.prior import Where
from livealign.model.products import add_products, dot, fill

_AGES = (0, 3, 10, 30, 100)  # In coarse frames. Statistics are means between these.
STATISTICS = len(_AGES) - 1, 9
SPAN_FRAMES = _AGES[-1] * COARSE_FRAMES
_REACH = in_whole_runs(2 * _AGES[-1])
_SPAN_WEIGHTS = np.array(
    [
        [(low <= age < high) / (high - low) for age in range(_AGES[-1])]
        for low, high in pairwise(_AGES)
    ],
    np.float32,
)


class Retraced(NamedTuple):
    statistics: np.ndarray  # For the detector.
    # Along the best path, the latest first.
    places: np.ndarray
    similarities: np.ndarray


class _Room(NamedTuple):
    window: np.ndarray  # (dimensions, places): the reference up to the hypothesis.
    similarities: np.ndarray  # (ages, places)
    totals: np.ndarray  # Likewise, between margins that no path enters.
    paths: np.ndarray  # (2, ages): the best, and the decoy.


class History:
    """Keeps the live embedding of each coarse frame, the latest first."""

    def __init__(self, channels: int) -> None:
        ages, dimensions = _AGES[-1], channels * OCTAVE_BANDS
        self._vectors = np.zeros((ages, dimensions), np.float32)
        shapes = (dimensions, _REACH), (ages, _REACH), (ages, _REACH + 2 * LANES)
        window, similarities, totals = (aligned_zeros(*shape) for shape in shapes)
        totals[:] = -inf
        self._room = _Room(window, similarities, totals, np.zeros((2, ages), np.int64))

    def add(self, vector: np.ndarray) -> None:
        self._vectors[1:], self._vectors[0] = self._vectors[:-1], vector.reshape(-1)

    def retrace(self, piece: Piece, where: Where, tempo: float) -> Retraced:
        searching, first = (
            piece.parameters.searching,
            round(where.place / COARSE_FRAMES) - _REACH + 1,
        )
        chances = step_probabilities(searching, tempo)
        costs = tuple(log(max(chances) / each) / searching.sharpness for each in chances)
        rows = np.empty((_AGES[-1], STATISTICS[1]), np.float32)
        _retrace(piece.written, self._vectors, first, where.semitones, costs, self._room, rows)
        places = (first + self._room.paths[0]) * COARSE_FRAMES
        return Retraced(_SPAN_WEIGHTS @ rows, places, rows[:, 4])


@kernel
def _retrace(
    written: Written,
    heard: np.ndarray,
    first: int,
    semitones: float,
    costs: tuple[float, ...],
    room: _Room,
    rows: np.ndarray,
) -> None:
    """Fill a row of statistics for each age."""
    count, column, (window, similarities, _, paths) = len(heard), column_of(written, first), room
    _fill_window(window, written.vectors, column, semitones)
    for age in range(count):
        fill(similarities[age], 0.0)
    add_products(similarities, heard, window, 0)
    for age in range(count):
        earlier = heard[min(age + PLACE_FRAMES // COARSE_FRAMES, count - 1)]
        rows[age, 0] = dot(heard[age], heard[age])
        rows[age, 1] = dot(heard[age], earlier)  # High in a drone.
        sums, highest = spread(0), similarities[age][run_at(0)]
        for j in runs(_REACH):
            sums, highest = sums + similarities[age][j], max(highest, similarities[age][j])
        rows[age, 2], rows[age, 3] = lane_sum(sums) / _REACH, lane_max(highest)
    path, decoy = paths[0], paths[1]
    _find_path(path, room, rows, costs, -1, 2)
    # Chance: the same places in the wrong order, from wherever fits best.
    _find_path(decoy, room, rows, costs, 1, _REACH)
    for age in range(count):
        step = path[max(age - 1, 0)] - path[age]
        rows[age, 4], rows[age, 5] = similarities[age, path[age]], similarities[age, decoy[age]]
        rows[age, 6] = written.vector_energies[column + path[age]]
        rows[age, 7], rows[age, 8] = costs[step] * rows[age, 0], step


@kernel
def _fill_window(window: np.ndarray, vectors: np.ndarray, column: int, semitones: float) -> None:
    """Raise the reference to the live key. That is cheaper than lowering all that was heard."""
    whole, upper = in_bands(-semitones)
    for row in range(len(vectors)):
        channel = row - row % OCTAVE_BANDS
        below = vectors[channel + (row + whole) % OCTAVE_BANDS]
        above = vectors[channel + (row + whole + 1) % OCTAVE_BANDS]
        for j in runs(_REACH):
            window[row][j] = below[j + column] + upper * (above[j + column] - below[j + column])


@kernel
def _find_path(
    path: np.ndarray,
    room: _Room,
    rows: np.ndarray,
    costs: tuple[float, ...],
    direction: int,
    starts: int,
) -> None:
    """DTW through the ages, from one of the first `starts` places. In silence, steps are free."""
    similarities, totals = room.similarities, room.totals  # From each cell to the oldest age.
    for j in runs(_REACH):
        totals[-1][j + LANES] = similarities[-1][j]
    for age in range(len(path) - 2, -1, -1):
        for j in runs(_REACH):
            best = spread(np.float32(-inf))
            for step in range(STEPS):
                later = totals[age + 1][j + (LANES + direction * step)]
                best = max(best, later - costs[step] * rows[age, 0])
            totals[age][j + LANES] = similarities[age][j] + best
    at = 0 if direction > 0 else _REACH - 1
    for age in range(len(path)):
        highest = -inf
        for step in range(STEPS if age else starts):
            place = at + direction * step
            value = totals[age, LANES + place] - (costs[step] * rows[age - 1, 0] if age else 0.0)
            if value > highest:
                highest, path[age] = value, place
        at = path[age]
