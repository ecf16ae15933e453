"""The last ten seconds, aligned backwards from a hypothesis: how well, and since when, it fits."""

from typing import NamedTuple

import numpy as np

from livealign.follow.search import STEPS, step_probabilities
from livealign.jit import kernel
from livealign.model.detector import PLACE_FRAMES
from livealign.model.embedding import rotate
from livealign.model.emissions import COARSE_FRAMES, Written, vector_dots
from livealign.model.parameters import Searching
from livealign.model.piece import Piece
from livealign.model.prior import Where

_AGES = (0, 3, 10, 30, 100)  # In coarse frames. Statistics are means between these.
STATISTICS = len(_AGES) - 1, 9
SPAN_FRAMES = _AGES[-1] * COARSE_FRAMES
_REACH = 2 * _AGES[-1]


class Retraced(NamedTuple):
    statistics: np.ndarray  # For the detector.
    # Along the best path, the latest first.
    places: np.ndarray
    similarities: np.ndarray


class History:
    """Keeps the live embedding of each coarse frame, the latest first."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._vectors = np.zeros((_AGES[-1], *shape), np.float32)

    def add(self, vector: np.ndarray) -> None:
        self._vectors[1:], self._vectors[0] = self._vectors[:-1], vector

    def retrace(self, piece: Piece, where: Where, tempo: float) -> Retraced:
        searching, last = piece.parameters.searching, round(where.place / COARSE_FRAMES)
        return Retraced(
            *_retrace(searching, piece.written, self._vectors, last, where.semitones, tempo)
        )


@kernel
def _retrace(
    searching: Searching,
    written: Written,
    heard: np.ndarray,
    last: int,
    semitones: float,
    tempo: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    energies = written.vector_energies
    count, first = len(heard), last - _REACH + 1
    similarities, rows = (
        np.empty((count, _REACH), np.float32),
        np.zeros((count, STATISTICS[1]), np.float32),
    )
    for age in range(count):
        products = vector_dots(written.vectors, rotate(heard[age], semitones), first, _REACH)
        similarities[age] = products[::-1]
        rows[age, 0] = (heard[age] * heard[age]).sum()
        rows[age, 1] = (
            heard[age] * heard[min(age + PLACE_FRAMES // COARSE_FRAMES, count - 1)]
        ).sum()  # High in a drone.
        rows[age, 2], rows[age, 3] = products.mean(), products.max()
    costs = -np.log(step_probabilities(searching, tempo)) / np.float32(searching.sharpness)
    costs -= costs.min()
    path = _best_path(similarities, rows[:, 0], costs, 2)
    # Chance: the same places in the wrong order, from wherever fits best.
    mirrored = similarities[:, ::-1].copy()
    decoy = _best_path(mirrored, rows[:, 0], costs, _REACH)
    for age in range(count):
        place, step = last - path[age], path[age] - path[max(age - 1, 0)]
        rows[age, 4], rows[age, 5] = similarities[age, path[age]], mirrored[age, decoy[age]]
        rows[age, 6] = energies[place] if 0 <= place < len(energies) else 0
        rows[age, 7], rows[age, 8] = costs[step] * rows[age, 0], step
    means = np.zeros(STATISTICS, np.float32)
    for span in range(len(means)):
        for age in range(_AGES[span], _AGES[span + 1]):
            means[span] += rows[age] / np.float32(_AGES[span + 1] - _AGES[span])
    return means, (last - path) * COARSE_FRAMES, rows[:, 4].copy()


@kernel
def _best_path(
    similarities: np.ndarray, loudness: np.ndarray, costs: np.ndarray, starts: int
) -> np.ndarray:
    """DTW through the rows, from one of the first `starts` columns. In silence, steps are free."""
    count, width = similarities.shape
    totals = np.full((count, width + STEPS), -np.inf, np.float32)  # From each cell to the end.
    totals[-1, :width] = similarities[-1]
    for age in range(count - 2, -1, -1):
        later, (a, b, c, d) = totals[age + 1], costs * loudness[age]
        for j in range(width):
            best = max(later[j] - a, later[j + 1] - b, later[j + 2] - c, later[j + 3] - d)
            totals[age, j] = similarities[age, j] + best
    path = np.empty(count, np.int64)
    path[0] = at = np.argmax(totals[0, :starts])
    for age in range(1, count):
        at += np.argmax(totals[age, at : at + STEPS] - costs * loudness[age - 1])
        path[age] = at
    return path
