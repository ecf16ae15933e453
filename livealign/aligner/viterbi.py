"""The Viterbi path of a whole performance, which may pause and may jump.

It is a best path through a table of cosines, with a row for each tenth of a second of the
performance. A table too big to fill is first solved at a lower rate, and then only near that path.
"""

from collections.abc import Callable, Mapping
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np

from livealign.jit import kernel

# All in cosines, summed over rows of a tenth of a second.
_BACKGROUND_SCORE = 0.3  # More than a wrong place scores, and less than the right one.
_GOOD_SCORE = 0.7  # A closer likeness than this is no reason to jump to a passage's twin.
_PIN_GAIN = 100.0  # It pays for a jump there and back.
_STEP_COSTS = (0.08, 0.0, 0.06, 0.14)  # For moving on by 0, 1, 2 and 3 places.
_PAUSE_COST = 0.4  # Paid on stopping, and again on going on.
_JUMP_COST, _MIN_JUMP_COST = 10.0, 1.5
_LATE_START_SHARE = 0.8  # Of a jump.

_MAX_CELLS = 30_000_000
_BLOCK_ROWS = 256
_MARGIN = 12  # Around a path of a lower rate, in its own rows and places.
_RESUMED, _JUMPED, _STOPPED = 4, 5, 8  # Moves. 0 to 3 are steps; the last is a flag of its own.
_NEVER = -1e9


class ViterbiPath(NamedTuple):
    places: np.ndarray  # For each row.
    jump_rows: np.ndarray  # The rows that a jump leads into.
    score: float


def viterbi(
    reference: np.ndarray,
    live: np.ndarray,
    first_place: int,
    pins: Mapping[int, int],
    merged: int = 1,
) -> ViterbiPath:
    """Align two sequences of coarse vectors.

    The piece is expected to begin by `first_place`. `pins` gives the places of some rows.
    `merged` says how many tenths of a second each vector stands for.
    """
    everywhere = np.arange(len(reference))
    factor = ceil(sqrt(len(reference) * len(live) / _MAX_CELLS))
    if factor == 1:
        return _best_path(reference, live, first_place, pins, merged, lambda _: everywhere)
    rough_pins = {row // factor: place // factor for row, place in pins.items()}
    thinned = thin(reference, factor), thin(live, factor)
    rough = viterbi(*thinned, first_place // factor, rough_pins, merged * factor).places

    def near_rough_path(rows: range) -> np.ndarray:
        visited = rough[max(rows.start // factor - _MARGIN, 0) : rows.stop // factor + _MARGIN]
        near = np.unique(visited[:, None] + np.arange(-_MARGIN, _MARGIN + 1))
        places = (factor * near[:, None] + np.arange(factor)).ravel()
        return np.asarray(places[(places >= 0) & (places < len(reference))])

    return _best_path(reference, live, first_place, pins, merged, near_rough_path)


def thin(vectors: np.ndarray, factor: int) -> np.ndarray:
    """Merge vectors in groups of `factor`, each keeping its group's mean length."""
    starts = np.arange(0, len(vectors), factor)
    sums = np.add.reduceat(vectors, starts)
    lengths = np.add.reduceat(np.linalg.norm(vectors, axis=1), starts) / factor
    return np.asarray(sums * (lengths / (np.linalg.norm(sums, axis=1) + 1e-6))[:, None])


def _best_path(
    reference: np.ndarray,
    live: np.ndarray,
    first_place: int,
    pins: Mapping[int, int],
    merged: int,
    places_for: Callable[[range], np.ndarray],
) -> ViterbiPath:
    scores = np.zeros((2, len(reference)), np.float32)  # Playing and paused, at each place.
    # A passage has fewer rows to pay for its jump with, but chance has as many to win it.
    jump_cost = max(_JUMP_COST / merged, _MIN_JUMP_COST)
    scores[:, first_place + 2 :] = -_LATE_START_SHARE * jump_cost
    blocks, total, best_state = [], 0.0, (1, first_place)
    for first_row in range(0, len(live), _BLOCK_ROWS):
        rows = live[first_row : first_row + _BLOCK_ROWS]
        places = places_for(range(first_row, first_row + len(rows)))
        # Against the background model; with the lengths, so that silence fits a rest.
        row_lengths = np.linalg.norm(rows, axis=1, keepdims=True)
        gains = np.minimum(rows @ reference[places].T, np.float32(_GOOD_SCORE))
        gains -= np.float32(_BACKGROUND_SCORE) * row_lengths
        for row in pins.keys() & range(first_row, first_row + len(rows)):
            gains[row - first_row, np.abs(places - pins[row]).argmin()] += _PIN_GAIN
        # Where places are left out, steps must not cross the gap for free.
        after_gaps = np.flatnonzero(np.diff(places) > 1)[:, None] + np.arange(1, len(_STEP_COSTS))
        gains[:, after_gaps[after_gaps < len(places)]] = _NEVER
        active = np.ascontiguousarray(scores[:, places])
        moves, best_states, gained = _advance(active, gains, places, best_state, jump_cost)
        scores[:] = _NEVER
        scores[:, places] = active
        blocks.append((places, moves, best_states))
        total, best_state = total + gained, tuple(best_states[-1].tolist())

    path, jumps, (is_paused, place) = [], [], best_state
    for places, moves, best_states in reversed(blocks):
        block_path, block_jumps, is_paused, place = _trace(
            moves, best_states, places, is_paused, place
        )
        path.append(block_path)
        jumps.append(block_jumps)
    return ViterbiPath(
        np.concatenate(path[::-1]), np.flatnonzero(np.concatenate(jumps[::-1])), total
    )


@kernel
def _advance(
    scores: np.ndarray,
    gains: np.ndarray,
    places: np.ndarray,
    best_state: tuple[int, int],
    jump_cost: float,
) -> tuple[np.ndarray, np.ndarray, float]:
    """Update the scores, keeping the best at zero. Return the moves, each row's best, the gain."""
    f32, count, reach = np.float32, len(places), len(_STEP_COSTS) - 1
    playing, paused = scores[0], scores[1]
    moves, best_states = np.empty(gains.shape, np.uint8), np.empty((len(gains) + 1, 2), np.int64)
    best_states[0], before, gained = best_state, np.full(reach + count, _NEVER, f32), 0.0
    for t in range(len(gains)):
        before[reach:] = playing
        for j in range(count):
            best, move = f32(-jump_cost), _JUMPED
            for step in range(reach + 1):
                value = before[j + reach - step] - f32(_STEP_COSTS[step])
                if value > best:
                    best, move = value, step
            resumed, stopped = paused[j] - f32(_PAUSE_COST), playing[j] - f32(_PAUSE_COST)
            if resumed > best:
                best, move = resumed, _RESUMED
            moves[t, j] = move + _STOPPED * (stopped > paused[j])
            playing[j], paused[j] = best + gains[t, j], max(paused[j], stopped)
        is_paused, j = divmod(int(scores.argmax()), count)
        top = scores[is_paused, j]
        scores -= top
        best_states[t + 1], gained = (is_paused, places[j]), gained + top
    return moves, best_states, gained


@kernel
def _trace(
    moves: np.ndarray, best_states: np.ndarray, places: np.ndarray, is_paused: int, place: int
) -> tuple[np.ndarray, np.ndarray, int, int]:
    path, jumps = np.empty(len(moves), np.int64), np.zeros(len(moves), np.bool_)
    for t in range(len(moves) - 1, -1, -1):
        path[t] = place
        has_stopped, move = divmod(int(moves[t, np.searchsorted(places, place)]), _STOPPED)
        if is_paused:
            is_paused = 1 - has_stopped
        elif move == _RESUMED:
            is_paused = 1
        elif move == _JUMPED:
            jumps[t], is_paused, place = True, best_states[t, 0], best_states[t, 1]
        else:
            place -= move
    return path, jumps, is_paused, place
