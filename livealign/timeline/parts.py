"""A time map read as a story: where it runs steadily, pauses, jumps or matches nothing."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from livealign.files.times import format_time
from livealign.timeline.curves import corners, runs
from livealign.timeline.position import State

Kind = Literal["offset", "steady", "pause", "cut", "repeat", "unmatched", "tail"]

_STOPS: dict[str, Kind] = {State.HOLDING: "pause", State.ENDED: "tail"}
_STEADY_SECONDS = 0.75  # How far the map may stray from a straight line: rubato, not a new tempo.
_MIN_STOP_SECONDS = 1.0  # Anything shorter is a breath.
_DOUBTFUL_CONFIDENCE, _MIN_DOUBT_SECONDS, _DOUBT_GAP_SECONDS = 0.5, 0.5, 3.0


@dataclass(frozen=True, slots=True)
class Part:
    """A stretch of an alignment, or a jump in it.

    Attributes
    ----------
    kind : str
        `offset`: what comes before the first note. `steady`: playing at about one tempo. `pause`:
        a quiet stop. `cut`, `repeat`: a jump forwards, or back. `unmatched`: sound that the
        reference does not have. `tail`: what follows the last note.
    live_start, live_end, reference_start, reference_end : float
        Seconds.
    """

    kind: Kind
    live_start: float
    live_end: float
    reference_start: float
    reference_end: float

    @property
    def tempo(self) -> float:
        """Reference seconds per live second. It is 0 unless the part is `steady`."""
        seconds = (self.live_end - self.live_start) * (self.kind == "steady")
        return (self.reference_end - self.reference_start) / seconds if seconds else 0.0

    def __str__(self) -> str:
        start, end = format_time(self.reference_start), format_time(self.reference_end)
        seconds = self.live_end - self.live_start
        return {
            "offset": f"enters at {end} of the reference, after {seconds:.1f} s",
            "steady": f"plays {start} to {end} at tempo {self.tempo:.2f}",
            "pause": f"pauses at {start} for {seconds:.1f} s",
            "cut": f"cuts from {start} to {end}",
            "repeat": f"goes back from {start} to {end}",
            "unmatched": f"has {seconds:.1f} s that match nothing",
            "tail": f"is over at {start}, and {seconds:.1f} s follow",
        }[self.kind]


@dataclass(frozen=True, slots=True)
class Twin:
    """Another place in the reference, which fits a passage about as well as the mapped one.

    Attributes
    ----------
    live_start, live_end : float
        The passage, in seconds.
    reference_start, reference_end : float
        The other place.
    """

    live_start: float
    live_end: float
    reference_start: float
    reference_end: float


def find_parts(
    live: np.ndarray, reference: np.ndarray, state: np.ndarray, jump_rows: np.ndarray
) -> list[Part]:
    def part(kind: Kind, first: int, last: int) -> Part:
        return Part(kind, *live[[first, last]].tolist(), *reference[[first, last]].tolist())

    last_row, stops = len(live) - 1, np.zeros(len(live), bool)
    for start, stop in runs(state != State.FOLLOWING):
        seconds = live[min(stop, last_row)] - live[start]
        stops[start:stop] = seconds >= _MIN_STOP_SECONDS or state[start] == State.ENDED
    entry = int(np.argmax(state != State.WAITING))
    parts = [Part("offset", live.item(0), live.item(entry), 0.0, reference.item(entry))]
    jumps = {row for row in jump_rows.tolist() if row > entry}
    kinds = np.where(stops, state, "")
    changes = np.flatnonzero(kinds[1:] != kinds[:-1]) + 1
    edges = {entry, len(live), *jumps, *changes[changes > entry].tolist()}
    for start, stop in pairwise(sorted(edges)):
        if start in jumps:
            is_back = reference[start] < reference[start - 1]
            parts.append(part("repeat" if is_back else "cut", start - 1, start))
        end = stop - (stop in jumps or stop > last_row)
        if not stops[start]:
            turns = start + corners(
                live[start : end + 1], reference[start : end + 1], _STEADY_SECONDS
            )
            parts += [part("steady", *pair) for pair in pairwise(turns)]
        elif live[end] - live[start] >= _MIN_STOP_SECONDS / 4:
            parts.append(part(_STOPS.get(state[start], "unmatched"), start, end))
    return parts


def find_doubts(
    live: np.ndarray, confidence: np.ndarray, state: np.ndarray
) -> list[tuple[float, float]]:
    doubts: list[tuple[float, float]] = []
    for first, stop in runs((confidence < _DOUBTFUL_CONFIDENCE) & (state == State.FOLLOWING)):
        start, end = live.item(first), live.item(stop - 1)
        if end - start >= _MIN_DOUBT_SECONDS:
            is_near = doubts and start - doubts[-1][1] < _DOUBT_GAP_SECONDS
            doubts.append((doubts.pop()[0] if is_near else start, end))
    return doubts
