"""The distance kernel, and the layout in memory that lets it run on whole vectors."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from livealign.jit import kernel

# This many dimensions are summed in registers, so that chroma takes a single pass.
_GROUP_DIMENSIONS = 12
# So many frames of both sequences stay in the first-level cache for a whole block of diagonals.
_TILE_FRAMES = 128
# A tile also holds the next one's frames, so that a run may begin anywhere in it.
_HELD_FRAMES = 2 * _TILE_FRAMES
_CACHE_LINE_BYTES = 64


def tiled(frames: np.ndarray) -> np.ndarray:
    """Return `(tiles, groups, values)`; a group's values are its dimensions, one after another."""
    tiles = math.ceil(len(frames) / _TILE_FRAMES)
    groups = math.ceil(frames.shape[1] / _GROUP_DIMENSIONS)
    padded = np.zeros(((tiles + 1) * _TILE_FRAMES, groups * _GROUP_DIMENSIONS), frames.dtype)
    padded[: len(frames), : frames.shape[1]] = frames
    windows = sliding_window_view(padded, _HELD_FRAMES, axis=0)[::_TILE_FRAMES]
    # Begin on a cache line, because a vector that straddles two takes twice as long to load.
    room = np.empty(windows.size + _CACHE_LINE_BYTES, frames.dtype)
    aligned = room[-room.ctypes.data % _CACHE_LINE_BYTES // room.itemsize :][: windows.size]
    aligned.reshape(windows.shape)[:] = windows
    return aligned.reshape(tiles, groups, -1)


@kernel
def distances(
    x: np.ndarray,
    y: np.ndarray,
    shift: int,
    lows: np.ndarray,
    highs: np.ndarray,
    squared: bool,
    root: bool,
    scale: np.floating,
    offset: np.floating,
) -> np.ndarray:
    """Return, at `[k, i - lows[0]]`, the distance from frame `i` of x to `i + shift - k` of y.

    Both sequences are `tiled`. Row `k` is computed for `i` from `lows[k]` up to `highs[k]`.
    """
    costs = np.empty((len(lows), highs[-1] - lows[0]), x.dtype)
    for tile in range(lows[0] // _TILE_FRAMES, math.ceil(highs[-1] / _TILE_FRAMES)):
        for group in range(x.shape[1]):
            is_last = group == x.shape[1] - 1
            for k in range(len(lows)):
                i = max(lows[k], tile * _TILE_FRAMES)
                count = min(highs[k], (tile + 1) * _TILE_FRAMES) - i
                if count <= 0:
                    continue
                j = i + shift - k
                xs = x[tile, group, i % _TILE_FRAMES :]
                ys = y[j // _TILE_FRAMES, group, j % _TILE_FRAMES :]
                cells = costs[k, i - lows[0] :]
                for n in range(count):
                    total = cells[n] if group else x.dtype.type(0)
                    for dimension in range(_GROUP_DIMENSIONS):
                        gap = xs[dimension * _HELD_FRAMES + n] - ys[dimension * _HELD_FRAMES + n]
                        total += gap * gap if squared else abs(gap)
                    if is_last:
                        total = offset + scale * (np.sqrt(total) if root else total)
                    cells[n] = total
    return costs
