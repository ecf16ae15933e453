"""The Viterbi path of a whole recording, which may pause, jump, and be something else altogether.

It is a local alignment (Smith and Waterman 1981) with any number of passages, through a table of
cosines with a row for each tenth of a second. A table too big to fill is first solved at a lower
rate, and then only near that path.
"""

from collections.abc import Callable, Mapping
from math import ceil, sqrt
from typing import Any, NamedTuple, Self

import numpy as np

from livealign.aligner.coarse import contrasts, thin
from livealign.jit import allocating_kernel
from livealign.model.emissions import COARSE_FRAMES
from livealign.model.parameters import Matching, load_parameters
from livealign.reference import Reference
from livealign.reference.landmarks import find_landmarks

# All in cosines, summed over rows. In music, the right place gains about 3 each second.
_STEP_COSTS = (0.15, 0.0, 0.12, 0.27)  # For moving on by 0, 1, 2 and 3 places.
_PAUSE_COST = 0.6  # Paid on stopping, and again on going on.
_PAUSE_RENT = 0.12  # For a row of other music, or a path could wait for chance to supply a note.
_LEAVE_COST = 2.5  # Before the last note.
_RETURN_COST = 3.5  # To where it left, or to the top at first.
ENTRY_COST = 6.5  # Anywhere else.
_PIN_GAIN = 100.0  # It pays for a jump there and back.
_EXCESS_SHARE = 0.4  # Of a cosine above the usual: a closer fit is small reason to jump to a twin.
_REST_GAIN = 0.02  # So that silence goes through a rest,
_WRITTEN_SHARE = 0.2  # and not through notes.

_MAX_CELLS = 30_000_000
_BLOCK_ROWS = 256
_MARGIN = 12  # Around a path of a lower rate, in its own rows and places.
_MAX_COST_DIVISOR = 6  # A merged row counts for more, but chance has as many rows to win with.
PLAYING, PAUSED, LEFT, _ELSEWHERE = range(4)
_RESUMED, _RETURNED, _ENTERED = 4, 5, 6  # Moves into playing. 0 to 3 are steps.
_STOPPED, _HAS_LEFT = 8, 16  # Flags beside the move.
_NEVER = -1e9


class Route(NamedTuple):
    """A reference, as the path sees it."""

    vectors: np.ndarray
    top: int
    last_note: int
    matching: Matching
    merged: int = 1  # How many tenths of a second each vector stands for.

    @classmethod
    def of(cls, reference: Reference) -> Self:
        landmarks, matching = find_landmarks(reference), load_parameters(reference.content).matching
        top, last_note = (x // COARSE_FRAMES for x in (landmarks.first_sound, landmarks.last_note))
        return cls(contrasts(reference), top, last_note, matching)

    def thinned(self, factor: int) -> Self:
        return self._replace(
            vectors=thin(self.vectors, factor),
            top=self.top // factor,
            last_note=self.last_note // factor,
            merged=self.merged * factor,
        )


class ViterbiPath(NamedTuple):
    """A value for each row."""

    places: np.ndarray
    states: np.ndarray  # `PLAYING`, `PAUSED` or `LEFT`.
    is_entry: np.ndarray  # Whether a passage begins here.
    gains: np.ndarray  # Over chance, less the step's cost.

    def passages(self) -> list[slice]:
        """Return the rows from each entry to the last that is played before the next."""
        starts, played = np.flatnonzero(self.is_entry), np.flatnonzero(self.states == PLAYING)
        lasts = played[np.searchsorted(played, [*starts[1:], len(self.states)][: len(starts)]) - 1]
        return list(map(slice, starts.tolist(), (lasts + 1).tolist()))


def viterbi(route: Route, live: np.ndarray, pins: Mapping[int, int]) -> ViterbiPath:
    """Align coarse vectors with a reference's. `pins` gives the places of some rows."""
    everywhere = np.arange(len(route.vectors))
    factor = ceil(sqrt(len(everywhere) * len(live) / _MAX_CELLS))
    if factor == 1:
        return _best_path(route, live, pins, lambda _: everywhere)
    rough_pins = {row // factor: place // factor for row, place in pins.items()}
    rough = viterbi(route.thinned(factor), thin(live, factor), rough_pins).places

    def near_rough_path(rows: range) -> np.ndarray:
        visited = rough[max(rows.start // factor - _MARGIN, 0) : rows.stop // factor + _MARGIN]
        near = np.unique(np.unique(visited)[:, None] + np.arange(-_MARGIN, _MARGIN + 1))
        places = (factor * near[:, None] + np.arange(factor)).ravel()
        return np.asarray(places[(places >= 0) & (places < len(everywhere))])

    return _best_path(route, live, pins, near_rough_path)


def _best_path(
    route: Route,
    live: np.ndarray,
    pins: Mapping[int, int],
    places_for: Callable[[range], np.ndarray],
) -> ViterbiPath:
    count, cost_scale = len(route.vectors), 1 / min(route.merged, _MAX_COST_DIVISOR)
    scores = np.full((3, count), _NEVER, np.float32)  # Of each state at each place.
    scores[PAUSED:, : route.top + 2] = 0
    heard, written = (np.vecdot(each, each) for each in (live, route.vectors))
    levels = route.matching.chance, route.matching.usual
    blocks = []
    for start in range(0, len(live), _BLOCK_ROWS):
        rows = range(start, min(start + _BLOCK_ROWS, len(live)))
        places = places_for(rows)
        gains = live[start : rows.stop] @ route.vectors[places].T
        _to_gains(gains, heard[start:], written[places], *levels)
        for row in pins.keys() & rows:
            gains[row - start, np.abs(places - pins[row]).argmin()] += _PIN_GAIN
        # Where places are left out, steps must not cross the gap for free.
        after_gaps = np.flatnonzero(np.diff(places) > 1)[:, None] + np.arange(1, len(_STEP_COSTS))
        gains[:, after_gaps[after_gaps < len(places)]] = _NEVER
        active = np.ascontiguousarray(scores[:, places])
        end = int(places.searchsorted(route.last_note))
        blocks.append((places, *_advance(active, gains, heard[start:], end, cost_scale)))
        scores[:] = _NEVER
        scores[:, places] = active

    # The recording's end is no free way out, or the path would drift on through its last seconds.
    # Only a take too short to have paid for leaving may end where it is.
    state, place = divmod(int(scores.argmax()), count)
    if scores.max() <= 0 or any((exits >= 0).any() for *_, exits in blocks):
        state = _ELSEWHERE
    traced = []
    for places, moves, exits in reversed(blocks):
        table, state, place = _trace(moves, exits, places, state, place)
        traced.append(table)
    path, states, moves = np.concatenate(traced[::-1], axis=1)
    is_playing = states == PLAYING
    is_entry = is_playing & ((moves > _RESUMED) | (np.cumsum(is_playing) == 1))
    # While it is away, the path stands where it left.
    latest = np.maximum.accumulate(np.where(is_playing, np.arange(len(live)), is_playing.argmax()))
    path = path[latest]
    gains = _gain(np.vecdot(live, route.vectors[path]), heard, written[path], *levels)
    gains -= np.take((*_STEP_COSTS, 0), np.minimum(moves, _RESUMED))
    return ViterbiPath(path, np.minimum(states, LEFT), is_entry, gains * is_playing)


@allocating_kernel
def _gain(cosine: Any, heard: Any, written: Any, chance: float, usual: float) -> Any:
    """`heard` and `written` are squared lengths. It takes floats or arrays."""
    f32 = np.float32
    energy = f32(1 - _WRITTEN_SHARE) * heard + f32(_WRITTEN_SHARE) * written
    excess = np.maximum(cosine - f32(usual), f32(0))
    return cosine - f32(1 - _EXCESS_SHARE) * excess - f32(chance) * energy + f32(_REST_GAIN)


@allocating_kernel
def _to_gains(
    cosines: np.ndarray, heard: np.ndarray, written: np.ndarray, chance: float, usual: float
) -> None:
    for t in range(len(cosines)):
        for j in range(len(written)):
            cosines[t, j] = _gain(cosines[t, j], heard[t], written[j], chance, usual)


@allocating_kernel
def _advance(
    scores: np.ndarray, gains: np.ndarray, heard: np.ndarray, last_note: int, cost_scale: float
) -> tuple[np.ndarray, np.ndarray]:
    """Update the scores, keeping that of the best way to have left at zero.

    Returns the moves, and for each row the place from which that way leaves there, or -1.
    """
    f32, count, reach = np.float32, gains.shape[1], len(_STEP_COSTS) - 1
    playing, paused, left = scores[PLAYING], scores[PAUSED], scores[LEFT]
    moves, exits = np.empty(gains.shape, np.uint8), np.full(len(gains), -1)
    before, leave_costs = np.full(reach + count, _NEVER, f32), np.zeros(count, f32)
    leave_costs[:last_note] = _LEAVE_COST * cost_scale
    entered, return_cost = f32(-ENTRY_COST * cost_scale), f32(_RETURN_COST * cost_scale)
    for t in range(len(gains)):
        rent, row_moves, row_gains = f32(_PAUSE_RENT) * heard[t], moves[t], gains[t]
        for j in range(count):
            before[reach + j] = playing[j]
        for j in range(count):
            best, move = entered, _ENTERED
            returned, resumed = left[j] - return_cost, paused[j] - f32(_PAUSE_COST)
            move, best = _RETURNED if returned > best else move, max(best, returned)
            move, best = _RESUMED if resumed > best else move, max(best, resumed)
            for step in range(reach + 1):
                value = before[j + reach - step] - f32(_STEP_COSTS[step])
                move, best = step if value > best else move, max(best, value)
            best += row_gains[j]
            stopped, leaving = playing[j] - f32(_PAUSE_COST), best - leave_costs[j]
            row_moves[j] = move + _STOPPED * (stopped > paused[j]) + _HAS_LEFT * (leaving > left[j])
            playing[j], paused[j] = best, max(paused[j], stopped) - rent
            left[j] = max(left[j], leaving)
        better = 0
        for j in range(count):
            better += left[j] > 0
        if better:
            exits[t] = left.argmax()
            scores -= left[exits[t]]
    return moves, exits


@allocating_kernel
def _trace(
    moves: np.ndarray, exits: np.ndarray, places: np.ndarray, state: int, place: int
) -> tuple[np.ndarray, int, int]:
    """Return each row's place, state and move, and the state and the place before them."""
    table = np.empty((3, len(moves)), np.int64)
    for t in range(len(moves) - 1, -1, -1):
        if state == _ELSEWHERE and exits[t] >= 0:
            state, place = PLAYING, places[exits[t]]
        flags = 0 if state == _ELSEWHERE else int(moves[t, np.searchsorted(places, place)])
        if state == LEFT and flags & _HAS_LEFT:
            state = PLAYING
        move = flags % _STOPPED
        table[0, t], table[1, t], table[2, t] = place, state, move
        if state == PAUSED and flags & _STOPPED:
            state = PLAYING
        elif state == PLAYING and move < _RESUMED:
            place -= move
        elif state == PLAYING:
            state = move - _RESUMED + PAUSED  # These moves are in the order of their origins.
    return table, state, place
