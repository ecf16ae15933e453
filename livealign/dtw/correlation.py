"""Warping that seeks the best correlation, where DTW seeks the least distance."""

import numpy as np
from numpy.typing import ArrayLike

from livealign.dtw.costs import checked_pair
from livealign.dtw.memory import require_memory
from livealign.dtw.warp import Warp
from livealign.errors import InputError
from livealign.jit import allocating_kernel

_MIN_FRAMES = 3  # Any two points lie on a line, so their correlation says nothing.
_FLAT = 1e-18  # A share of a piece's energy: what rounding leaves of a constant's variance.


def correlation_warp(
    x: ArrayLike, y: ArrayLike, *, segment: float = 0.05, slack: float = 0.3
) -> Warp:
    """Correlation optimised warping: stretch `y` piece by piece, so that it correlates with `x`.

    `y` is first brought to the length of `x`. The cost is the sum, over the segments, of one minus
    their correlation.

    Parameters
    ----------
    x, y : array_like, (frames,) or (frames, dimensions)
    segment : float
        The length of a segment, as a share of `x`. It is shortened a frame at a time until the
        segments fit: until what is left over for the last one is within the slack.
    slack : float
        The share by which each segment of `y` may be longer or shorter; at least a frame.
    """
    if not (0 < segment <= 1 and 0 < slack < 1):
        raise InputError("segment and slack are shares. Give numbers between 0 and 1.")
    first, second, count = _levelled(x, y)
    steps = len(first) - 1
    length = max(round(segment * steps), _MIN_FRAMES - 1)
    while steps % length > (give := min(max(round(slack * length), 1), length - 1)):
        length -= 1
    borders = np.append(np.arange(steps // length) * length, steps)
    require_memory(12 * len(borders) * len(first), "Use longer segments.")
    moved, cost, cells = _best_borders(first, second, borders, give)
    places = np.interp(np.arange(len(first)), borders, moved) * (count - 1) / steps
    is_limit = np.abs(np.diff(moved) - np.diff(borders)) == give
    return Warp(cost, _path(places, count), bool(is_limit.any()), cells)


def correlation_shift(x: ArrayLike, y: ArrayLike, *, max_shift: float = 0.25) -> Warp:
    """Correlation optimised shifting: slide `y` as a whole, so that it correlates with `x`.

    `y` is first brought to the length of `x`, and its end values fill the gap. The cost is one
    minus the correlation. `max_shift` is a share of the length.
    """
    if not 0 <= max_shift < 1:
        raise InputError("max_shift is a share. Give a number from 0 to below 1.")
    first, second, count = _levelled(x, y)
    steps, reach = len(first) - 1, int(max_shift * len(first))
    padded = np.pad(second, ((reach, reach), (0, 0)), "edge")
    shifts = sorted(range(-reach, reach + 1), key=abs)  # Of equal ones, the smallest wins.
    fits = [_correlation(first, padded, reach + shift, reach + shift + steps) for shift in shifts]
    best = shifts[int(np.argmax(fits))]
    places = (np.arange(len(first)) + best).clip(0, steps) * (count - 1) / steps
    return Warp(1 - max(fits), _path(places, count), abs(best) == reach, len(shifts))


def _levelled(x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray, int]:
    """Return `x`, `y` at the length of `x`, and the length that `y` had."""
    first, second = checked_pair(x, y)
    if min(len(first), len(second)) < _MIN_FRAMES:
        raise InputError(f"a correlation needs {_MIN_FRAMES} frames. Give longer sequences.")
    places = np.linspace(0, len(second) - 1, len(first))
    columns = [np.interp(places, np.arange(len(second)), column) for column in second.T]
    return np.array(first, float, order="C"), np.column_stack(columns), len(second)


def _path(places: np.ndarray, count: int) -> np.ndarray:
    """Turn a place in `y` for each frame of `x` into an unbroken path from corner to corner."""
    lasts = np.append(np.rint(places[:-1]).astype(int), count - 1)
    firsts = np.minimum(np.append(0, lasts[:-1] + 1), lasts)
    rows = np.repeat(np.arange(len(lasts)), lasts - firsts + 1)
    columns = np.concatenate([np.arange(a, b + 1) for a, b in zip(firsts, lasts, strict=True)])
    return np.column_stack((rows, columns))


@allocating_kernel
def _best_borders(
    x: np.ndarray, y: np.ndarray, borders: np.ndarray, give: int
) -> tuple[np.ndarray, float, int]:
    last, cells = len(borders) - 1, 0
    costs = np.full((len(borders), len(y)), np.inf)
    sources = np.zeros((len(borders), len(y)), np.int32)
    costs[0, 0] = 0
    for k in range(1, len(borders)):
        piece, reach = x[borders[k - 1] : borders[k] + 1], give * min(k, last - k)
        for end in range(max(borders[k] - reach, 1), min(borders[k] + reach + 1, len(y))):
            for turn in range(2 * give + 1):
                change = (turn + 1) // 2 * (1 - 2 * (turn % 2))  # 0, -1, 1, -2: the least first.
                start = end - (len(piece) - 1 + change)
                if 0 <= start < end and costs[k - 1, start] < np.inf:
                    cost = costs[k - 1, start] + 1 - _correlation(piece, y, start, end)
                    cells += 1
                    if cost < costs[k, end] - 1e-12:
                        costs[k, end], sources[k, end] = cost, start
    moved = borders.copy()
    for k in range(last, 0, -1):
        moved[k - 1] = sources[k, moved[k]]
    return moved, costs[last, len(y) - 1], cells


@allocating_kernel
def _correlation(piece: np.ndarray, y: np.ndarray, start: int, end: int) -> float:
    """Correlate a piece with `y` from `start` to `end`, stretched to it. Flat fits only flat."""
    count, step = len(piece), (end - start) / (len(piece) - 1)
    product = piece_variance = y_variance = piece_energy = y_energy = 0.0
    for d in range(piece.shape[1]):
        a_sum = b_sum = 0.0
        for i in range(count):
            below = min(int(i * step), end - start - 1)
            low, high = y[start + below, d], y[start + below + 1, d]
            a, b = piece[i, d] - piece[0, d], low + (i * step - below) * (high - low) - y[start, d]
            a_sum, b_sum, product = a_sum + a, b_sum + b, product + a * b
            piece_variance, y_variance = piece_variance + a * a, y_variance + b * b
        product -= a_sum * b_sum / count
        piece_variance, y_variance = (
            piece_variance - a_sum**2 / count,
            y_variance - b_sum**2 / count,
        )
        piece_energy, y_energy = piece_energy + piece[0, d] ** 2, y_energy + y[start, d] ** 2
    is_piece_flat, is_y_flat = (
        piece_variance <= _FLAT * piece_energy,
        y_variance <= _FLAT * y_energy,
    )
    if is_piece_flat or is_y_flat:
        return 1.0 * (is_piece_flat and is_y_flat)
    return float(product / np.sqrt(piece_variance * y_variance))
