"""The table seen along its anti-diagonals, which is the order in which it is computed.

Cell `(i, j)` lies on diagonal `i + j`. No step leads from a cell to another on its own diagonal,
so the loops over a diagonal vectorise, which those over a row cannot.
"""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import DTypeLike

from livealign.dtw.regions import Spans
from livealign.jit.lanes import aligned_empty, in_whole_runs

# Enough to use each frame many times while it is in the cache, and to hide Python's overhead.
BLOCK_DIAGONALS = 32


class Diagonals(NamedTuple):
    """A run of diagonals: number `first + k` holds the rows from `lows[k]` up to `highs[k]`.

    Values for such a run come as an array in which `[k, i - lows[0]]` is row `i` of that
    diagonal. Its other entries mean nothing.
    """

    first: int
    lows: np.ndarray
    highs: np.ndarray

    @classmethod
    def of(cls, spans: Spans, columns: int) -> Self:
        rows = np.arange(len(spans.starts))
        numbers = np.arange(len(rows) + columns - 1)
        lows = np.searchsorted(rows + spans.stops, numbers, "right")
        return cls(0, lows, np.searchsorted(rows + spans.starts, numbers, "right"))

    def blocks(self) -> Iterator["Diagonals"]:
        for first in range(0, len(self.lows), BLOCK_DIAGONALS):
            run = slice(first, first + BLOCK_DIAGONALS)
            yield Diagonals(self.first + first, self.lows[run], self.highs[run])

    def room(self, dtype: DTypeLike) -> np.ndarray:
        """Return an array for these diagonals' values, which kernels may use in whole runs."""
        shape = in_whole_runs(len(self.lows)) + 1, in_whole_runs(self._width + 1)
        return aligned_empty(*shape, dtype=dtype)

    def within(self, room: np.ndarray) -> np.ndarray:
        return room[: len(self.lows), : self._width]

    @property
    def _width(self) -> int:
        return max(self.highs.item(-1) - self.lows.item(0), 0)

    def view(self, matrix: np.ndarray) -> np.ndarray:
        """Return these diagonals of a C-contiguous matrix, without a copy."""
        (rows, columns), item = matrix.shape, matrix.itemsize
        skewed = as_strided(matrix, (rows + columns - 1, rows), (item, item * (columns - 1)))
        return skewed[self.first : self.first + len(self.lows), self.lows[0] : self.highs[-1]]

    def mask(self) -> np.ndarray:
        """Return which entries of this run's array are cells."""
        rows = np.arange(self.lows[0], self.highs[-1])
        return (self.lows[:, None] <= rows) & (rows < self.highs[:, None])
