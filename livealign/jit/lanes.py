"""Loops over sixteen numbers at a time, for the kernels that the show's speed depends on.

    for j in runs(len(gains)):
        samples[j] = gains[j] * samples[j + 1]

Here `j` indexes a *run* of a one-dimensional array, and `samples[j]` is its *lanes*: an LLVM
vector, which becomes whatever registers the processor has. Left to find that by itself, LLVM takes
several times as long to compile, and gives up on short rows. Nothing is checked: the last run
reaches past a count that is no multiple of `LANES`, so the array must have room there.

Lanes also take `+`, `-`, `*`, `min`, `max`, `abs` and `math.sqrt`. The functions below say in numpy
what they mean, and `lowering.py` says it to numba.
"""

from collections.abc import Iterator
from math import prod
from typing import Any

import numpy as np

LANES = 16
COUNTING = np.arange(LANES, dtype=np.float32)  # Each lane's number.
_CACHE_LINE_BYTES = 64


def in_whole_runs(count: int) -> int:
    return -(-count // LANES) * LANES


def in_odd_runs(count: int) -> int:
    """Rows an even number of runs apart would compete for half of the cache's sets, or fewer."""
    return (in_whole_runs(count) // LANES | 1) * LANES


def aligned_empty(*shape: int, dtype: Any = np.float32) -> np.ndarray:
    """Begin on a cache line, because a run that straddles two takes twice as long to load."""
    room = np.empty(prod(shape) + _CACHE_LINE_BYTES, dtype)
    start = -room.ctypes.data % _CACHE_LINE_BYTES // room.itemsize
    return room[start : start + prod(shape)].reshape(shape)


def aligned_zeros(*shape: int, dtype: Any = np.float32) -> np.ndarray:
    (zeros := aligned_empty(*shape, dtype=dtype)).fill(0)
    return zeros


def runs(count: int) -> Iterator[Any]:
    """Yield the runs that cover so many numbers."""
    return map(run_at, range(0, count, LANES))


def run_at(start: int) -> Any:
    return start + np.arange(LANES)


def spread(number: Any) -> Any:
    """Return a number in each lane. A whole one becomes float32."""
    return np.full(LANES, number, np.float32 if isinstance(number, int) else None)


def lane_sum(lanes: Any) -> float:
    return float(lanes.sum())


def lane_max(lanes: Any) -> float:
    return float(lanes.max())


def weave(evens: Any, odds: Any) -> Any:
    """Return two runs' worth of numbers, taken from each by turns."""
    return np.column_stack((evens, odds)).reshape(2, LANES)


def unweave(first: Any, second: Any) -> Any:
    return np.append(first, second).reshape(LANES, 2).T


def if_below(lanes: Any, limit: Any, then: Any, otherwise: Any) -> Any:
    return np.where(lanes < limit, then, otherwise)
