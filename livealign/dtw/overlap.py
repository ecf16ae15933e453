"""DTW with both ends open, where a lower total may only mean a shorter path.

The best path has the lowest cost per frame that it covers. Dinkelbach's method for such ratios
finds it exactly: charge each frame that is left out the best mean so far, and sweep again, until
the mean stops falling.
"""

import math
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from livealign.dtw.costs import Costs
from livealign.dtw.ends import Slack
from livealign.dtw.regions import Shape, Spans
from livealign.dtw.steps import Steps
from livealign.dtw.sweep import Progress
from livealign.dtw.warp import Warp, best_warp
from livealign.errors import InputError

# Of the shorter sequence. Less than this fits by chance, or is the silence around two takes.
_MIN_OVERLAP = 0.1


def best_overlap(
    costs: Costs, steps: Steps, spans: Spans, start: Slack, end: Slack, progress: Progress | None
) -> Warp:
    """Like `best_warp`, but by the cost per frame of x and y between the path's own ends."""
    best_mean = math.inf
    for sweeps in count(1):
        report = partial(_report, progress, sweeps) if progress else None
        warp = best_warp(costs, steps, spans, start, end, report)
        mean = warp.cost / float(_covered_frames(warp).sum())
        if mean > best_mean or math.isclose(mean, best_mean):
            break
        best, best_mean = warp, mean
        start, end = start._replace(frame_cost=mean), end._replace(frame_cost=mean)
    _require_overlap(best, costs.shape)
    if progress:
        progress(1.0)
    return replace(best, cells=sweeps * best.cells)


def _covered_frames(warp: Warp) -> np.ndarray:
    return np.asarray(warp.path[-1] - warp.path[0] + 1)


def _report(progress: Progress, sweep: int, done: float) -> None:
    """How many sweeps it takes is not known, so each gets half of what is left."""
    progress(1 - (2 - done) / 2**sweep)


def _require_overlap(warp: Warp, shape: Shape) -> None:
    x_frames, y_frames = _covered_frames(warp)
    least = max(_MIN_OVERLAP * min(shape), min(2, *shape))
    if min(x_frames, y_frames) < least:
        raise InputError(
            f"with both ends so open, the best path pairs only {x_frames} of x's frames with "
            f"{y_frames} of y's. Open them less or, if x lies within y, use subsequence=True."
        )
