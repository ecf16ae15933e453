"""The last ten seconds, aligned backwards from a hypothesis: how well, and since when, it fits."""

from typing import NamedTuple

import numpy as np

from livealign.follow.search import STEPS, step_probabilities
from livealign.frames.describer import BANDS_PER_SEMITONE
from livealign.jit import kernel
from livealign.model.detector import PLACE_FRAMES
from livealign.model.embedding import OCTAVE_BANDS
from livealign.model.emissions import COARSE_FRAMES, Written, vector_dots
from livealign.model.parameters import Searching
from livealign.model.piece import Piece
from livealign.model.prior import Where
from livealign.model.states import total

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
    window = _transposed_window(written.vectors, first, semitones)
    heard = heard.reshape(count, -1)
    # Places run backwards in the similarities, as ages do, and forwards in their mirror image.
    similarities = np.empty((count, _REACH), np.float32)
    mirrored, rows = np.empty_like(similarities), np.zeros((count, STATISTICS[1]), np.float32)
    for age in range(count):
        products = vector_dots(window, heard[age], 0, _REACH)
        for j in range(np.uint64(_REACH)):
            mirrored[age, j] = similarities[age, np.uint64(_REACH - 1) - j] = products[j]
        earlier = heard[min(age + PLACE_FRAMES // COARSE_FRAMES, count - 1)]
        rows[age, 0] = _dot(heard[age], heard[age])
        rows[age, 1] = _dot(heard[age], earlier)  # High in a drone.
        rows[age, 2], rows[age, 3] = total(products) / _REACH, _largest(products)
    costs = -np.log(step_probabilities(searching, tempo)) / np.float32(searching.sharpness)
    costs -= costs.min()
    path = _best_path(similarities, rows[:, 0], costs, 2)
    # Chance: the same places in the wrong order, from wherever fits best.
    decoy = _best_path(mirrored, rows[:, 0], costs, _REACH)
    for age in range(count):
        place, step = last - path[age], path[age] - path[max(age - 1, 0)]
        rows[age, 4], rows[age, 5] = similarities[age, path[age]], mirrored[age, decoy[age]]
        rows[age, 6] = energies[place] if 0 <= place < len(energies) else 0
        rows[age, 7], rows[age, 8] = costs[step] * rows[age, 0], step
    means = np.zeros(STATISTICS, np.float32)
    for span in range(len(means)):
        for age in range(_AGES[span], _AGES[span + 1]):
            for i in range(rows.shape[1]):
                means[span, i] += rows[age, i] / np.float32(_AGES[span + 1] - _AGES[span])
    return means, (last - path) * COARSE_FRAMES, rows[:, 4].copy()


@kernel
def _transposed_window(vectors: np.ndarray, first: int, semitones: float) -> np.ndarray:
    """Return `_REACH` embedded places, raised to the live key. That is the cheaper way."""
    shift = -semitones * BANDS_PER_SEMITONE
    whole = int(np.floor(shift))
    upper, window = np.float32(shift - whole), np.zeros((len(vectors), _REACH), np.float32)
    low, high = max(first, 0), max(first + _REACH, 0)
    for row in range(len(vectors)):
        channel = row - row % OCTAVE_BANDS
        below = vectors[channel + (row + whole) % OCTAVE_BANDS, low:high]
        above = vectors[channel + (row + whole + 1) % OCTAVE_BANDS, low:high]
        inside = window[row, low - first :]
        for j in range(len(below)):
            inside[j] = below[j] + upper * (above[j] - below[j])
    return window


@kernel
def _dot(first: np.ndarray, second: np.ndarray) -> np.float32:
    result = np.float32(0)
    for i in range(len(first)):
        result += first[i] * second[i]
    return result


@kernel
def _largest(values: np.ndarray) -> np.float32:
    """Halve the values in place until few are left. Unlike one running maximum, that vectorises."""
    while len(values) % 2 == 0:
        values, rest = values[: len(values) // 2], values[len(values) // 2 :]
        for j in range(len(values)):
            values[j] = max(values[j], rest[j])
    return np.float32(values.max())


@kernel
def _best_path(
    similarities: np.ndarray, loudness: np.ndarray, costs: np.ndarray, starts: int
) -> np.ndarray:
    """DTW through the rows, from one of the first `starts` columns. In silence, steps are free."""
    count, width = similarities.shape
    totals = np.full((count, width + STEPS), -np.inf, np.float32)  # From each cell to the end.
    totals[-1, :width] = similarities[-1]
    for age in range(count - 2, -1, -1):
        _add_best_step(totals[age], totals[age + 1], similarities[age], costs * loudness[age])
    path = np.empty(count, np.int64)
    path[0] = at = np.argmax(totals[0, :starts])
    for age in range(1, count):
        best = -np.inf
        for step in range(STEPS):
            value = totals[age, at + step] - costs[step] * loudness[age - 1]
            if value > best:
                best, path[age] = value, at + step
        at = path[age]
    return path


@kernel
def _add_best_step(
    totals: np.ndarray, later: np.ndarray, similarities: np.ndarray, costs: np.ndarray
) -> None:
    """One row of the DTW. It vectorises only as a function of its own."""
    a, b, c, d = costs
    for j in range(len(similarities)):
        best = max(later[j] - a, later[j + 1] - b, later[j + 2] - c, later[j + 3] - d)
        totals[j] = similarities[j] + best
