"""Costs that compare whole passages, so that repeats stay apart at a low frame rate.

After Müller, Mattes and Kurth, "An efficient multiscale approach to audio synchronization".
"""

from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from livealign.dtw.costs import FrameCosts, as_matrix, checked_pair
from livealign.dtw.diagonals import Diagonals
from livealign.dtw.regions import Shape
from livealign.errors import InputError

# Frames of y per frame of x: the paper's range of -30% to +40%, in eight steps.
_TEMPI = (0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3, 1.4)


class EnhancedCosts:
    """The mean cost of `length` frames around every `hop`-th cell, at the tempo that fits best."""

    def __init__(
        self, x: np.ndarray, y: np.ndarray, metric: str, offset: float, *, length: int, hop: int
    ) -> None:
        if min(length, hop) < 1 or length % 1 or hop % 1:
            raise InputError(f"length is {length} and hop is {hop}. Use whole frames, from 1 up.")

        def shifted(frames: np.ndarray, shift: float) -> np.ndarray:
            return frames.take(np.arange(0, len(frames), int(hop)) + round(shift), 0, mode="clip")

        shifts = [n - length // 2 for n in range(int(length))]
        self._lines = [
            [FrameCosts(shifted(x, s), shifted(y, tempo * s), metric, offset) for s in shifts]
            for tempo in _TEMPI
        ]
        self.shape: Shape = self._lines[0][0].shape

    def along(self, diagonals: Diagonals) -> np.ndarray:
        sums = (reduce(np.add, (cell.along(diagonals) for cell in line)) for line in self._lines)
        with np.errstate(all="ignore"):  # The entries that are not cells hold anything.
            return np.asarray(reduce(np.minimum, sums) / len(self._lines[0]))


def enhanced_cost_matrix(
    x: ArrayLike,
    y: ArrayLike,
    *,
    length: int = 8,
    hop: int = 4,
    metric: str = "cosine",
    offset: float = 0.0,
) -> np.ndarray:
    """Return a smaller cost matrix in which passages that match stand out as lines.

    Local costs are averaged along lines of eight slopes, from 0.7 to 1.4, and the lowest mean
    counts. Averaging the frames instead would blur the order of the notes.

    Parameters
    ----------
    x, y : array_like, (frames,) or (frames, dimensions)
    length : int
        The frames of x in each line, which is centred on its cell.
    hop : int
        Every `hop`-th row and column is kept, beginning with the first.
    metric, offset
        As in `full`.

    Returns
    -------
    ndarray, (ceil(frames of x / hop), ceil(frames of y / hop))
    """
    return as_matrix(EnhancedCosts(*checked_pair(x, y), metric, offset, length=length, hop=hop))
