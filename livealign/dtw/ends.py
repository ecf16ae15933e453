"""Where a path may start and end."""

import math
from typing import NamedTuple, Self

import numpy as np

from livealign.dtw.regions import Shape
from livealign.errors import InputError


class Slack(NamedTuple):
    """At one end, a path may leave out this many frames of x or of y, but never of both."""

    x_frames: int = 0
    y_frames: int = 0
    is_subsequence: bool = False
    frame_cost: float = 0.0  # Charged for each frame that is left out.

    @property
    def is_open(self) -> bool:
        return bool(self.x_frames or self.y_frames)

    @classmethod
    def of(cls, shape: Shape, fraction: float, *, subsequence: bool = False) -> Self:
        if not 0 <= fraction <= 1:
            raise InputError(f"an end cannot be open by {fraction}. Use a fraction from 0 to 1.")
        x_frames, y_frames = (min(math.floor(fraction * frames), frames - 1) for frames in shape)
        return cls(x_frames, shape[1] - 1 if subsequence else y_frames, subsequence)

    def scores(
        self, shape: Shape, rows: np.ndarray, columns: np.ndarray, totals: np.ndarray
    ) -> np.ndarray:
        """Return how good each cell is as an end: low is good, and infinite is not allowed."""
        x_left, y_left = shape[0] - 1 - rows, shape[1] - 1 - columns
        is_end = (x_left <= self.x_frames) & (y_left <= self.y_frames) & (x_left * y_left == 0)
        if self.frame_cost:
            return np.where(is_end, totals + self.frame_cost * (x_left + y_left), np.inf)
        # Bare totals would favour stopping early, unless every path covers the whole of x.
        frames = 1 if self.is_subsequence else rows + columns + 2
        return np.where(is_end, totals / frames, np.inf)


CLOSED = Slack()
