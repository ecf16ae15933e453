"""The distance kernel, and the layout in memory that lets it run on whole vectors."""

from math import sqrt

import numpy as np

from livealign.dtw.diagonals import BLOCK_DIAGONALS
from livealign.jit import kernel
from livealign.jit.lanes import LANES, aligned_zeros, in_odd_runs, runs, spread

_MARGIN = BLOCK_DIAGONALS + 2 * LANES  # The corners of a block lie outside the table.
# Two diagonals are computed together. So far apart, they share most of their loads of y, too.
_APART = 4


def in_rows(frames: np.ndarray) -> np.ndarray:
    """Return a row for each dimension, with a margin at both ends."""
    width = in_odd_runs(len(frames) + 2 * _MARGIN)
    rows = aligned_zeros(frames.shape[1], width, dtype=frames.dtype)
    rows[:, _MARGIN : _MARGIN + len(frames)] = frames.T
    return rows


@kernel
def distances(
    x: np.ndarray,
    y: np.ndarray,
    x_first: int,
    y_first: int,
    squared: bool,
    root: bool,
    scale: np.floating,
    offset: np.floating,
    costs: np.ndarray,
) -> None:
    """Fill `costs[k, i]` with the distance from frame `x_first + i` of x to `y_first + i - k` of y.

    Both are `in_rows`. `costs` is a block's `room`.
    """
    for i in runs(costs.shape[1]):
        for pair in range(len(costs) // 2):
            k = pair // _APART * 2 * _APART + pair % _APART
            upper = lower = spread(offset - offset)
            here, there = i + (_MARGIN + x_first), i + (_MARGIN + y_first - k)
            for dimension in range(len(x)):
                own, others = x[dimension][here], y[dimension]
                upper_gap, lower_gap = own - others[there], own - others[there - _APART]
                upper += upper_gap * upper_gap if squared else abs(upper_gap)
                lower += lower_gap * lower_gap if squared else abs(lower_gap)
            costs[k][i] = offset + scale * (sqrt(upper) if root else upper)
            costs[k + _APART][i] = offset + scale * (sqrt(lower) if root else lower)
