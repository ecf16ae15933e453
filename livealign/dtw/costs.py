"""Local costs: how badly one frame of x fits one frame of y."""

import math
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from livealign.dtw.diagonals import Diagonals
from livealign.dtw.distances import distances, in_rows
from livealign.dtw.memory import allocate
from livealign.dtw.regions import Shape, Spans
from livealign.errors import InputError


class Metric(NamedTuple):
    """Every metric is `scale * sum(|a - b| or (a - b)²)`, or the root of that, on scaled frames."""

    norm: int | None  # Frames are first scaled to a length of 1 in this norm.
    squared: bool
    root: bool
    scale: float = 1.0


_METRICS = {
    "euclidean": Metric(None, squared=True, root=True),
    "manhattan": Metric(None, squared=False, root=False),
    # Equal to 1 - a·b for unit frames, but never negative, and exactly 0 for equal ones.
    "cosine": Metric(2, squared=True, root=False, scale=0.5),
    "euclidean-l1": Metric(1, squared=True, root=True),
    "euclidean-l2": Metric(2, squared=True, root=True),
}
METRICS = tuple(_METRICS)


class Costs(Protocol):
    """A table of local costs that is computed piece by piece, and never held whole."""

    @property
    def shape(self) -> Shape: ...

    def along(self, diagonals: Diagonals) -> np.ndarray:
        """Return the costs of a run of diagonals, in their `room`."""


class MatrixCosts:
    """Costs that the caller has computed. Infinity bars a cell."""

    def __init__(self, matrix: ArrayLike, offset: float = 0.0) -> None:
        self._matrix, self._offset = _numbers(matrix, "costs"), _checked_offset(offset)
        if self._matrix.ndim != 2 or not self._matrix.size:
            raise InputError(
                f"costs has the shape {self._matrix.shape}. Give (frames of x, frames of y)."
            )
        if not self._matrix.min() > -math.inf:
            raise InputError("costs holds NaN or -inf. Use numbers, or +inf to bar a cell.")
        self.shape: Shape = self._matrix.shape

    def along(self, diagonals: Diagonals) -> np.ndarray:
        costs = diagonals.room(self._matrix.dtype)
        np.add(diagonals.view(self._matrix), self._offset, out=diagonals.within(costs))
        return costs


class FrameCosts:
    """The distances between the frames of two sequences from `checked_pair`, plus an offset."""

    def __init__(self, x: np.ndarray, y: np.ndarray, metric: str, offset: float = 0.0) -> None:
        _, squared, root, scale = _checked_metric(metric)
        self._formula = squared, root, x.dtype.type(scale), x.dtype.type(_checked_offset(offset))
        self.shape: Shape = len(x), len(y)
        self._frames = normalised(x, metric), normalised(y, metric)

    @cached_property
    def _rows(self) -> tuple[np.ndarray, np.ndarray]:
        # Along a diagonal x goes forwards and y backwards; now both go forwards in memory.
        return in_rows(self._frames[0]), in_rows(self._frames[1][::-1])

    def along(self, diagonals: Diagonals) -> np.ndarray:
        first, lows, _ = diagonals
        (x, y), costs = self._rows, diagonals.room(self._frames[0].dtype)
        distances(x, y, lows[0], lows[0] + self.shape[1] - 1 - first, *self._formula, costs)
        return costs


def as_matrix(costs: Costs) -> np.ndarray:
    """Return all of `costs`, with a row for each frame of x."""
    matrix = allocate(math.prod(costs.shape), np.float64).reshape(costs.shape)
    for block in Diagonals.of(Spans.whole(costs.shape), costs.shape[1]).blocks():
        np.copyto(block.view(matrix), block.within(costs.along(block)), where=block.mask())
    return matrix


def checked_pair(x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return two sequences as finite `(frames, dimensions)`, alike in dimensions and type."""
    x, y = _checked_sequence(x, "x"), _checked_sequence(y, "y")
    if x.shape[1] != y.shape[1]:
        raise InputError(
            f"x has {x.shape[1]} dimensions and y has {y.shape[1]}. "
            "Give both as (frames, dimensions); transpose them if time is the last axis."
        )
    real = np.result_type(x, y)
    return x.astype(real, copy=False), y.astype(real, copy=False)


def normalised(frames: np.ndarray, metric: str) -> np.ndarray:
    """Scale frames as `metric` asks. A silent frame counts as flat, so it fits other silence."""
    norm = _checked_metric(metric).norm
    if norm is None:
        return frames
    # Dividing by the peak first keeps the squares of tiny and huge values in range.
    peaks = np.abs(frames).max(axis=1, keepdims=True)
    scaled: np.ndarray = np.divide(frames, peaks, out=np.ones_like(frames), where=peaks > 0)
    scaled /= np.linalg.norm(scaled, norm, axis=1, keepdims=True)
    return scaled


def _checked_sequence(values: ArrayLike, name: str) -> np.ndarray:
    frames = _numbers(values, name)
    if frames.ndim > 2 or not frames.size:
        raise InputError(
            f"{name} has the shape {frames.shape}. "
            "Give (frames,) or (frames, dimensions), with at least one of each."
        )
    if not np.isfinite(frames).all():
        raise InputError(f"{name} holds NaN or infinity. Remove or replace those frames.")
    return frames.reshape(len(frames), -1)


def _numbers(values: ArrayLike, name: str) -> np.ndarray:
    try:
        array = np.atleast_1d(values)
        real = np.float32 if array.dtype == np.float32 else np.float64
        return array.astype(real, order="C", casting="same_kind", copy=False)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} is not an array of real numbers. Give one; of a spectrum, its magnitudes."
        ) from None


def _checked_metric(name: str) -> Metric:
    if name not in METRICS:
        raise InputError(f"unknown metric {name!r}. Use {', '.join(METRICS)}.")
    return _METRICS[name]


def _checked_offset(offset: float) -> float:
    if not 0 <= offset < math.inf:
        raise InputError(f"the cost offset is {offset}. Use a number from 0 up.")
    return float(offset)
