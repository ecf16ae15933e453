"""Full DTW: every cell of the region is computed, so the result is the true optimum."""

import numpy as np
from numpy.typing import ArrayLike

from livealign.dtw.costs import Costs, FrameCosts, MatrixCosts, as_matrix, checked_pair
from livealign.dtw.ends import Slack
from livealign.dtw.overlap import best_overlap
from livealign.dtw.regions import Region, spans_of
from livealign.dtw.steps import PLAIN_STEPS, Steps, checked_steps
from livealign.dtw.sweep import Progress, Sweep
from livealign.dtw.warp import Warp, best_warp
from livealign.errors import InputError


def full(
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    *,
    costs: ArrayLike | None = None,
    metric: str = "euclidean",
    offset: float = 0.0,
    steps: str | Steps = PLAIN_STEPS,
    region: Region | None = None,
    open_start: float = 0.0,
    open_end: float = 0.0,
    subsequence: bool = False,
    progress: Progress | None = None,
) -> Warp:
    """Find the cheapest path that pairs the frames of two sequences.

    Parameters
    ----------
    x, y : array_like, (frames,) or (frames, dimensions)
    costs : array_like, (frames of x, frames of y)
        Local costs, in place of `x`, `y` and `metric`. Infinity bars a cell.
    metric : str
        One of `METRICS`.
    offset : float
        Added to every local cost. Where all cells fit alike, as in a pause, it lets the weights
        of the steps decide in place of noise.
    steps : str or steps
        A name in `STEP_PATTERNS`, the result of `weighted_steps`, or lists of `Move`.
    region : Band, SakoeChiba or Itakura, optional
        The cells that the path may visit; all of them by default.
    open_start, open_end : float
        The fraction of either sequence that the path may leave out at that end, from 0 to 1.
        Of the open ends, the one with the lowest cost per frame of x and y up to it wins.
        With both ends open, the path with the lowest cost per frame that it covers wins.
    subsequence : bool
        Match x with the part of y that fits it best.
    progress : callable, optional
        Called now and then with the fraction that is done.

    Returns
    -------
    Warp

    Raises
    ------
    InputError
        If no path is legal, open ends leave next to nothing paired, or memory is too short for a
        byte per cell.

    Examples
    --------
    >>> warp = full([0, 1, 2], [0, 0, 1, 3])
    >>> warp.cost, warp.path.tolist()
    (1.0, [[0, 0], [0, 1], [1, 2], [2, 3]])
    """
    local = _local_costs(x, y, costs, metric, offset)
    start = Slack.of(local.shape, open_start, subsequence=subsequence)
    end = Slack.of(local.shape, open_end, subsequence=subsequence)
    spans = spans_of(region, local.shape)
    search = best_overlap if start.is_open and end.is_open and not subsequence else best_warp
    return search(local, checked_steps(steps), spans, start, end, progress)


def accumulated_cost(
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    *,
    costs: ArrayLike | None = None,
    metric: str = "euclidean",
    offset: float = 0.0,
    steps: str | Steps = PLAIN_STEPS,
    region: Region | None = None,
    open_start: float = 0.0,
    subsequence: bool = False,
) -> np.ndarray:
    """Return the cost of the cheapest path to each cell. The parameters are those of `full`.

    Returns
    -------
    ndarray, (frames of x, frames of y)
        Infinite where no path leads. With `subsequence`, the dips of the last row are the ends
        of all the matches.
    """
    local = _local_costs(x, y, costs, metric, offset)
    start = Slack.of(local.shape, open_start, subsequence=subsequence)
    spans = spans_of(region, local.shape)
    return Sweep(local, checked_steps(steps), spans, start, keep_table=True).table


def cost_matrix(
    x: ArrayLike, y: ArrayLike, *, metric: str = "euclidean", offset: float = 0.0
) -> np.ndarray:
    """Return the local cost of each pair of frames. The parameters are those of `full`.

    Returns
    -------
    ndarray, (frames of x, frames of y)
    """
    return as_matrix(FrameCosts(*checked_pair(x, y), metric, offset))


def _local_costs(
    x: ArrayLike | None, y: ArrayLike | None, costs: ArrayLike | None, metric: str, offset: float
) -> Costs:
    if x is not None and y is not None and costs is None:
        return FrameCosts(*checked_pair(x, y), metric, offset)
    if x is None and y is None and costs is not None:
        return MatrixCosts(costs, offset)
    raise InputError("there is no single table of costs. Give both x and y, or costs alone.")
