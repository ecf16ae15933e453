"""Dynamic time warping: arrays in, paths out.

A sequence is `(frames, dimensions)`, and a 1-D array is one dimension. Tables have a row for each
frame of `x` and a column for each frame of `y`. Local costs are float32 if the input is, which is
faster, and otherwise float64. Their sums are always float64.
"""

from livealign.dtw.coarse_to_fine import multiscale
from livealign.dtw.correlation import correlation_shift, correlation_warp
from livealign.dtw.costs import METRICS
from livealign.dtw.enhancement import enhanced_cost_matrix
from livealign.dtw.exact import accumulated_cost, cost_matrix, full
from livealign.dtw.regions import Band, Itakura, SakoeChiba
from livealign.dtw.steps import STEP_PATTERNS, Move, weighted_steps
from livealign.dtw.warp import Warp

__all__ = [
    "METRICS",
    "STEP_PATTERNS",
    "Band",
    "Itakura",
    "Move",
    "SakoeChiba",
    "Warp",
    "accumulated_cost",
    "correlation_shift",
    "correlation_warp",
    "cost_matrix",
    "enhanced_cost_matrix",
    "full",
    "multiscale",
    "weighted_steps",
]
