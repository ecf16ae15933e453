"""Curves over time: smoothed, simplified, and cut into runs."""

import numpy as np


def smooth(values: np.ndarray, reach: int) -> np.ndarray:
    """Return a weighted mean over `reach` values on either side. The ends are carried on."""
    window = np.hanning(2 * reach + 3)[1:-1]
    return np.convolve(np.pad(values, reach, "edge"), window / window.sum(), "valid")


def runs(is_set: np.ndarray) -> list[list[int]]:
    """Return the start and the stop of each run of true values."""
    return list(
        np.flatnonzero(np.diff(is_set, prepend=False, append=False)).reshape(-1, 2).tolist()
    )


def corners(x: np.ndarray, y: np.ndarray, tolerance: float) -> np.ndarray:
    """Return the indices of few points, such that lines between them keep within `tolerance` of y.

    This is the method of Ramer, Douglas and Peucker. `x` must rise.
    """
    kept, pending = {0, len(x) - 1}, [(0, len(x) - 1)]
    while pending:
        first, last = pending.pop()
        span, ends = slice(first, last + 1), [first, last]
        errors = np.abs(y[span] - np.interp(x[span], x[ends], y[ends]))
        if errors.max() > tolerance:
            kept.add(worst := first + int(errors.argmax()))
            pending += [(first, worst), (worst, last)]
    return np.array(sorted(kept))
