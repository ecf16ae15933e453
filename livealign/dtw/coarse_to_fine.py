"""Multiscale DTW: each level computes only the cells near the path of the coarser one.

After Müller, Mattes and Kurth, "An efficient multiscale approach to audio synchronization".
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from livealign.dtw.costs import Costs, FrameCosts, checked_pair, normalised
from livealign.dtw.ends import CLOSED, Slack
from livealign.dtw.enhancement import EnhancedCosts
from livealign.dtw.regions import Spans
from livealign.dtw.steps import Steps, checked_steps, weighted_steps
from livealign.dtw.sweep import Progress
from livealign.dtw.warp import NoPathError, Warp, best_warp
from livealign.errors import InputError

Level = tuple[int, int]  # A window and a hop, in frames of the input.

# A diagonal step covers two frames, so 2 would be neutral against 1; 1.5 favours it a little.
_PAPER_STEPS = weighted_steps(2.0, 1.5, 1.5)
_PAPER_LEVELS = ((41, 10), (121, 30))
# The coarsest level is computed whole. Above this size it gets a coarser one, so that time stays
# linear. At 10 Hz that is 100 minutes by 100.
_MAX_COARSEST_CELLS = 4_000_000
_ADDED_LEVEL_FACTOR = 3


def multiscale(
    x: ArrayLike,
    y: ArrayLike,
    *,
    metric: str | None = None,
    offset: float = 1.0,
    steps: str | Steps = _PAPER_STEPS,
    open_end: float = 0.0,
    levels: Sequence[Level] = _PAPER_LEVELS,
    radius: int = 30,
    coarsen: Callable[..., np.ndarray] | None = None,
    enhance: bool = False,
    progress: Progress | None = None,
) -> Warp:
    """Find the path of `full`, or nearly so, in time and memory that grow linearly.

    The defaults are made for chroma at 10 Hz.

    Parameters
    ----------
    x, y, offset, steps, open_end, progress
        As in `full`. The default steps weigh 2 on the diagonal and 1.5 otherwise.
    metric : str, optional
        By default the cosine; for one dimension, which has no angles, Euclidean.
    levels : sequence of (window, hop)
        The coarse levels, from fine to coarse, in frames of the input. Very long sequences get
        further levels, each three times as coarse.
    radius : int
        How many of its own cells each level adds around the coarser level's path.
    coarsen : callable, optional
        `coarsen(frames, window_frames=, hop_frames=)` makes a level, as `features.cens` does. By
        default it is the mean under a Hann window: for chroma, CENS without its quantisation.
    enhance : bool
        For repetitive music: make all levels after the first as `enhanced_cost_matrix` does,
        from the first level's frames.

    Returns
    -------
    Warp
        If `touched_edge` is set, a larger `radius` may find a cheaper path.
    """
    x, y = checked_pair(x, y)
    metric = metric or ("cosine" if x.shape[1] > 1 else "euclidean")
    steps = checked_steps(steps)
    if not radius >= 0:
        raise InputError(f"the radius is {radius}. Use a number of frames from 0 up.")
    levels = _extended(levels, len(x) * len(y))

    def frames_at(level: Level) -> tuple[np.ndarray, np.ndarray]:
        thin, (window, hop) = coarsen or _smoothed, level
        return checked_pair(
            *(thin(normalised(f, metric), window_frames=window, hop_frames=hop) for f in (x, y))
        )

    def costs_at(level: Level) -> Costs:
        if enhance and level != levels[0]:
            hop = level[1] // levels[0][1]
            # Lines two hops long overlap by half, so that no frame falls between them.
            return EnhancedCosts(*frames_at(levels[0]), metric, offset, length=2 * hop, hop=hop)
        return FrameCosts(*frames_at(level), metric, offset)

    guide: tuple[np.ndarray, int] | None = None  # The finest path so far, and its level's hop.

    def warp_at(costs: Costs, hop: int, report: Progress | None = None) -> Warp:
        spans = Spans.whole(costs.shape)
        if guide:
            spans = Spans.around(guide[0], costs.shape, scale=guide[1] // hop, radius=radius)
        return best_warp(costs, steps, spans, CLOSED, Slack.of(costs.shape, open_end), report)

    coarse_cells = 0
    for level in reversed(levels):
        costs = costs_at(level)
        # Steps with a slope limit may fit the sequences, but not their rounded coarse lengths.
        with suppress(NoPathError):
            coarse = warp_at(costs, level[1])
            guide, coarse_cells = (coarse.path, level[1]), coarse_cells + coarse.cells
    warp = warp_at(FrameCosts(x, y, metric, offset), 1, progress)
    return replace(warp, cells=coarse_cells + warp.cells)


def _extended(levels: Sequence[Level], cells: int) -> list[Level]:
    """Check `levels`, and add to them until the coarsest is small."""
    try:
        windows, hops = np.array(levels).astype(np.int64, casting="safe").T
        is_valid = min(*windows, *hops) >= 1 and not np.any(hops[1:] % hops[:-1])
    except (TypeError, ValueError):
        is_valid = False
    if not is_valid:
        raise InputError(
            f"cannot use the levels {levels}. Give one or more (window, hop) in whole frames, "
            "each hop a multiple of the one before."
        )
    extended = list(zip(windows.tolist(), hops.tolist(), strict=True))
    while cells / extended[-1][1] ** 2 > _MAX_COARSEST_CELLS:
        window, hop = extended[-1]
        extended.append((window * _ADDED_LEVEL_FACTOR, hop * _ADDED_LEVEL_FACTOR))
    return extended


def _smoothed(frames: np.ndarray, *, window_frames: int, hop_frames: int) -> np.ndarray:
    """Return the mean under a Hann window around every `hop_frames`-th frame."""
    window = np.hanning(window_frames + 2)[1:-1].astype(frames.dtype)
    padded = np.pad(frames, [(window_frames // 2, (window_frames - 1) // 2), (0, 0)], "edge")
    windows = sliding_window_view(padded, window_frames, axis=0)[::hop_frames]
    means: np.ndarray = windows @ (window / window.sum())
    return means
