"""When each piece of a set list was played, so that the recording can be aligned piece by piece."""

from dataclasses import dataclass

from livealign.show.engine.dispatch import Delivery
from livealign.show.engine.events import FrameFollowed
from livealign.timeline.position import Position, State

_LEAST_SECONDS = 3.0  # Less is a false start.
# How far a piece may reach beyond where it was followed: found late, or lost before its end.
_MARGIN_SECONDS, _SLOWEST_TEMPO = 3.0, 0.5


@dataclass
class _Playing:
    """The first and the last position of which the follower was sure."""

    first: Position
    last: Position


class Playings:
    wants = (FrameFollowed,)
    delivery = Delivery.BATCHED

    def __init__(self) -> None:
        self._playings: list[_Playing] = []
        self._has_stopped = False

    def write(self, events: list[FrameFollowed]) -> None:
        for position in (event.position for event in events):
            self._has_stopped |= position.state in (State.WAITING, State.ENDED)
            if position.state is not State.FOLLOWING or position.cue_time is None:
                continue
            last = self._playings[-1].last if self._playings else None
            is_again = last and self._has_stopped and position.jumps != last.jumps
            if not last or last.piece != position.piece or is_again:
                self._playings.append(_Playing(position, position))
            self._playings[-1].last, self._has_stopped = position, False

    def close(self) -> None:
        """It holds no file."""

    def spans(self, durations: dict[int, float]) -> list[tuple[int, float, float]]:
        """Return each playing's piece, and live times between which all of it lies."""
        kept = [x for x in self._playings if x.last.live_time - x.first.live_time > _LEAST_SECONDS]
        spans = []
        for n, each in enumerate(kept):
            first, last = each.first, each.last
            start = first.live_time - first.reference_time / _SLOWEST_TEMPO - _MARGIN_SECONDS
            left_seconds = (durations[last.piece] - last.reference_time) / _SLOWEST_TEMPO
            stop = last.live_time + left_seconds + _MARGIN_SECONDS
            start = max(start, kept[n - 1].last.live_time if n else 0.0)
            stop = min(stop, kept[n + 1].first.live_time) if kept[n + 1 :] else stop
            spans.append((first.piece, start, stop))
        return spans
