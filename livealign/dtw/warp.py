"""The best path through a region, or the reason why there is none."""

import math
from dataclasses import dataclass

import numpy as np

from livealign.dtw.costs import Costs
from livealign.dtw.ends import Slack
from livealign.dtw.regions import Shape, Spans
from livealign.dtw.steps import Steps, extent
from livealign.dtw.sweep import Progress, Sweep
from livealign.errors import InputError


class NoPathError(InputError):
    """The constraints leave no legal path."""


@dataclass(frozen=True, slots=True, eq=False)
class Warp:
    """The cheapest way to pair the frames of two sequences.

    Attributes
    ----------
    cost : float
        The weighted sum of the local costs on the path. The first cell has the weight 1.
    path : ndarray of int, (k, 2)
        Pairs of a frame of x and a frame of y, from the start to the end.
    touched_edge : bool
        Whether the path ran along the edge of its region, so that a wider one may be cheaper.
    cells : int
        How many cells of the table were computed, on all levels together.
    """

    cost: float
    path: np.ndarray
    touched_edge: bool
    cells: int


def best_warp(
    costs: Costs,
    steps: Steps,
    spans: Spans,
    start: Slack,
    end: Slack,
    progress: Progress | None = None,
) -> Warp:
    """Return the cheapest legal path, or raise an error that says what to loosen."""
    _require_slopes(steps, costs.shape, start, end)
    sweep = Sweep(costs, steps, spans, start, progress=progress)
    if found := sweep.cheapest_path(end):
        cost, path = found
        return Warp(cost, path, spans.is_touched_by(path, costs.shape), sweep.cells)
    if sweep.cells < math.prod(costs.shape):
        raise NoPathError(
            "no path fits inside the region. Widen the region or its radius, or open the ends."
        )
    raise NoPathError(
        "no path fits: these steps miss the end, or infinite costs bar the way. "
        "Allow more steps, lower those costs, or open the ends."
    )


def _require_slopes(steps: Steps, shape: Shape, start: Slack, end: Slack) -> None:
    """Refuse lengths whose ratio lies beyond that of the steepest or the flattest step."""
    extents = np.array([extent(step) for step in steps])
    longest = np.subtract(shape, 1)
    shortest = longest - start[:2] - end[:2]
    for axis, other in (0, 1), (1, 0):
        if np.all(extents[:, axis] * longest[other] < extents[:, other] * shortest[axis]):
            limit = np.max(extents[:, axis] / extents[:, other])
            raise NoPathError(
                f"no path fits: the steps let {'xy'[axis]} run at most {limit:.3g} times as fast "
                f"as {'xy'[other]}, but x has {shape[0]} frames and y has {shape[1]}. "
                "Use steps with a looser slope limit, or open the ends."
            )
