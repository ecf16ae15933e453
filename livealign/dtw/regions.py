"""Regions: the cells of the table that a path may visit."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from livealign.errors import InputError

Shape = tuple[int, int]


class Spans(NamedTuple):
    """Row `i` holds the columns from `starts[i]` up to `stops[i]`. Neither ever falls."""

    starts: np.ndarray
    stops: np.ndarray

    @classmethod
    def whole(cls, shape: Shape) -> Self:
        return cls(np.zeros(shape[0], np.int64), np.full(shape[0], shape[1]))

    @classmethod
    def between(cls, left: np.ndarray, right: np.ndarray, columns: int) -> Self:
        """Return the cells that reach in between two borders, given at the rows' boundaries.

        However thin the shape is, the cells that it touches form an unbroken chain.
        """
        starts, stops = np.floor(left[:-1]), np.ceil(right[1:])
        return cls(*np.clip([starts, stops], 0, columns).astype(np.int64))

    @classmethod
    def around(cls, path: np.ndarray, shape: Shape, *, scale: int, radius: int) -> Self:
        """Return the cells within `radius` of a path through a table `scale` times as coarse."""
        # Coarse frame n is centred on fine frame n * scale. A path is only right to within
        # a cell, so the cell's neighbours count as well.
        reach = 1.5 * scale + radius
        first, beyond = np.ceil(path * scale - reach), np.ceil(path * scale + reach)
        rows = np.arange(shape[0])
        # Rows beyond an open end keep the columns of the path's last cell.
        entering = np.searchsorted(beyond[:, 0], rows, "right").clip(max=len(path) - 1)
        leaving = np.searchsorted(first[:, 0], rows, "right") - 1
        return cls(*np.clip([first[entering, 1], beyond[leaving, 1]], 0, shape[1]).astype(np.int64))

    def is_touched_by(self, path: np.ndarray, shape: Shape) -> bool:
        """Return whether a cell of `path` borders on a cell of the table that is left out."""
        neighbours = path[:, None] + [(0, -1), (0, 1), (-1, 0), (1, 0)]
        rows, columns = np.clip(neighbours, 0, np.subtract(shape, 1)).T
        return bool(np.any((columns < self.starts[rows]) | (columns >= self.stops[rows])))


@dataclass(frozen=True, slots=True)
class Band:
    """A band from corner to corner that keeps `fraction` of the cells, whatever the lengths."""

    fraction: float

    def __post_init__(self) -> None:
        if not 0 < self.fraction <= 1:
            raise InputError(f"a band cannot keep {self.fraction} of the cells. Use 0 < p <= 1.")

    def _spans(self, shape: Shape) -> Spans:
        rows, columns = shape
        # The two triangles that are left out make a square with the area 1 - fraction.
        reach = (1 - math.sqrt(1 - self.fraction)) * columns
        centre = np.arange(rows + 1) * columns / rows
        return Spans.between(centre - reach, centre + reach, columns)


@dataclass(frozen=True, slots=True)
class SakoeChiba:
    """The cells whose two frame numbers differ by at most `radius`."""

    radius: int

    def __post_init__(self) -> None:
        if not self.radius >= 0:
            raise InputError(f"the radius is {self.radius}. Use a number of frames from 0 up.")

    def _spans(self, shape: Shape) -> Spans:
        centre, reach = np.arange(shape[0] + 1), np.floor(self.radius)
        return Spans.between(centre - reach, centre + reach, shape[1])


@dataclass(frozen=True, slots=True)
class Itakura:
    """The parallelogram in which neither sequence runs over `slope` times as fast as the other.

    The speed is an average, taken from the start and up to the end.
    """

    slope: float = 2.0

    def __post_init__(self) -> None:
        if not 1 <= self.slope < math.inf:
            raise InputError(f"the slope is {self.slope}. Use a number from 1 up.")

    def _spans(self, shape: Shape) -> Spans:
        rows, columns = shape
        if max(shape) > self.slope * min(shape):
            raise InputError(
                f"no path fits: {self} holds no cells for {rows} by {columns} frames. "
                f"Raise its slope above {max(shape) / min(shape):.3g}."
            )
        done = np.arange(rows + 1)
        left = np.maximum(done / self.slope, columns - (rows - done) * self.slope)
        right = np.minimum(done * self.slope, columns - (rows - done) / self.slope)
        return Spans.between(left, right, columns)


Region = Band | SakoeChiba | Itakura


def spans_of(region: Region | None, shape: Shape) -> Spans:
    """Return the cells of `region` in a table of `shape`; all of them if it is None."""
    if region is None:
        return Spans.whole(shape)
    if not isinstance(region, Region):
        raise InputError(f"{region!r} is not a region. Use Band, SakoeChiba or Itakura.")
    return region._spans(shape)
