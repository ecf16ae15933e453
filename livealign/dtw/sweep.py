"""The dynamic programme: accumulate costs diagonal by diagonal, then trace the best path back.

Only the last few diagonals of totals are kept. What stays of each cell is one byte, which names
the step that led to it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from livealign.dtw.costs import Costs
from livealign.dtw.diagonals import Diagonals
from livealign.dtw.ends import Slack
from livealign.dtw.memory import allocate
from livealign.dtw.regions import Spans
from livealign.dtw.steps import Steps
from livealign.jit import allocating_kernel, kernel
from livealign.jit.lanes import LANES, if_below, run_at, runs, spread

Progress = Callable[[float], None]

_START = 0  # In place of a step's number, which counts from 1.


class _Link(NamedTuple):
    """A move as the kernels see it, looking back from the cell that it reaches.

    Layer 0 holds the totals of whole steps. A move in the middle of a step leaves its totals in a
    layer of its own, so no move needs any local cost but that of its own cell.
    """

    layer: int
    rows_back: int
    diagonals_back: int
    weight: float


_LINK_RECORD = np.dtype(list(_Link.__annotations__.items()))


def _links(steps: Steps) -> tuple[tuple[_Link, ...], np.ndarray]:
    """Return the last move of each step, and the moves that fill the layers from 1 on."""
    last: list[_Link] = []
    inner: list[_Link] = []
    for step in steps:
        for number, (x_frames, y_frames, weight) in enumerate(step):
            layer = len(inner) if number else 0
            link = _Link(layer, int(x_frames), int(x_frames + y_frames), float(weight))
            (last if number == len(step) - 1 else inner).append(link)
    return tuple(last), np.array(inner, _LINK_RECORD)


class _State(NamedTuple):
    totals: np.ndarray  # (layers, a ring of diagonals, a margin as long as the ring + rows)
    tips: np.ndarray  # (diagonals, 2): the totals of each one's lowest and highest row
    choices: np.ndarray  # A byte for each cell, diagonal after diagonal
    offsets: np.ndarray  # `choices[offsets[k] + i]` belongs to row i of diagonal k
    table: np.ndarray  # Every total, or empty if they are not wanted


class Sweep:
    """The cheapest way to every cell of a region.

    Attributes
    ----------
    cells : int
        How many cells were computed.
    table : ndarray, (rows, columns)
        With `keep_table`, the total of each cell; infinite where no path leads.
    """

    def __init__(
        self,
        costs: Costs,
        steps: Steps,
        spans: Spans,
        start: Slack,
        *,
        keep_table: bool = False,
        progress: Progress | None = None,
    ) -> None:
        self._start = start
        self._shape = rows, columns = costs.shape
        self._links = last, inner = _links(steps)
        self._diagonals = _, lows, highs = Diagonals.of(spans, columns)
        cells_after = np.cumsum(highs - lows)
        self.cells = int(cells_after[-1])
        self.table = allocate(rows * columns * keep_table, np.float64).reshape(-1, columns)
        self.table.fill(np.inf)
        reach = int(max(move.x_frames + move.y_frames for step in steps for move in step))
        ring = 1 << reach.bit_length()  # A power of two: a division would be slow.
        self._state = _State(
            totals=np.full((1 + len(inner), ring, ring + rows + LANES), np.inf),
            tips=np.full((len(lows), 2), np.inf),
            choices=allocate(self.cells + LANES, np.uint8),
            offsets=cells_after - highs,
            table=self.table,
        )
        opening = start.x_frames, start.y_frames, start.frame_cost
        for block in self._diagonals.blocks():
            _accumulate(costs.along(block), *block, last, inner, *opening, *self._state)
            if progress:
                progress(float(cells_after[block.first + len(block.lows) - 1] / self.cells))

    def cheapest_path(self, end: Slack) -> tuple[float, np.ndarray] | None:
        """Return the cost and the cells of the best path, or None if none reaches an end."""
        _, lows, highs = self._diagonals
        # The last row and column of the table are made of the diagonals' tips.
        rows = np.column_stack([lows, highs - 1])
        columns = np.arange(len(lows))[:, None] - rows
        scores = end.scores(self._shape, rows, columns, self._state.tips).ravel()
        best = scores.size - 1 - np.argmin(scores[::-1])  # Of equal paths, the longest.
        if scores[best] == np.inf:
            return None
        cell = rows.flat[best], columns.flat[best]
        path = _trace_back(*cell, *self._links, self._state.choices, self._state.offsets)
        return float(self._state.tips.flat[best] - self._start.frame_cost * path[0].sum()), path


@kernel
def _accumulate(
    costs: np.ndarray,
    first: int,
    lows: np.ndarray,
    highs: np.ndarray,
    last: tuple[_Link, ...],
    inner: np.ndarray,
    start_rows: int,
    start_columns: int,
    skipped_frame_cost: float,
    totals: np.ndarray,
    tips: np.ndarray,
    choices: np.ndarray,
    offsets: np.ndarray,
    table: np.ndarray,
) -> None:
    """Compute one block of diagonals."""
    ring = totals.shape[1]
    for k in range(first, first + len(lows)):
        low, high = lows[k - first], highs[k - first]
        now, left = k % ring, ring + low
        # What the ring held before must not pass for a cell at the edge of the region.
        for layer in range(len(totals)):
            for n in range(low, left):
                totals[layer, now, n] = np.inf
        if low == high:
            continue
        local = costs[k - first, low - lows[0] : high - lows[0]]
        best, chosen = totals[0, now, left:], choices[offsets[k] + low :]

        for number, move in enumerate(inner):
            before = totals[move.layer, (k - move.diagonals_back) % ring, left - move.rows_back :]
            after, weight = totals[number + 1, now, left:], move.weight
            for n in range(len(local)):
                after[n] = before[n] + weight * local[n]

        for n in runs(len(local)):
            lowest, choice = spread(np.inf), spread(float(_START))
            # The length of a tuple is part of its type, so this loop is unrolled.
            for step in range(len(last)):
                layer, rows_back, diagonals_back, weight = last[step]
                before = totals[layer, (k - diagonals_back) & (ring - 1)]
                total = before[n + (left - rows_back)] + spread(weight) * local[n]
                choice = if_below(total, lowest, step + 1, choice)
                lowest = min(total, lowest)
            best[n], chosen[n] = lowest, choice
        best[run_at(len(local))] = spread(np.inf)  # The last run has reached past the region.

        tip = high - low - 1
        skipped = k * skipped_frame_cost  # A path that starts here leaves out k frames.
        if low == 0 and k <= start_columns and skipped + local[0] <= best[0]:
            best[0], chosen[0] = skipped + local[0], _START
        if high == k + 1 and k <= start_rows and skipped + local[tip] <= best[tip]:
            best[tip], chosen[tip] = skipped + local[tip], _START
        tips[k, 0], tips[k, 1] = best[0], best[tip]
        if len(table):
            for row in range(low, high):
                table[row, k - row] = best[row - low]


@allocating_kernel
def _trace_back(
    row: int,
    column: int,
    last: tuple[_Link, ...],
    inner: np.ndarray,
    choices: np.ndarray,
    offsets: np.ndarray,
) -> np.ndarray:
    k, layer = row + column, 0
    path = np.empty((k + 1, 2), np.int64)
    for begins in range(k, -1, -1):
        path[begins, 0], path[begins, 1] = row, k - row
        if layer:
            move = inner[layer - 1]
            layer, rows_back, diagonals_back = move.layer, move.rows_back, move.diagonals_back
        elif choices[offsets[k] + row] == _START:
            break
        else:
            layer, rows_back, diagonals_back, _ = last[choices[offsets[k] + row] - 1]
        row, k = row - rows_back, k - diagonals_back
    return path[begins:]
