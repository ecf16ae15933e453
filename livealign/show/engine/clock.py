"""The output clock: the position as it goes out, evenly and with the offset."""

from livealign.follow.playhead import creep
from livealign.timeline.position import Position, State

TICKS_PER_SECOND = 60
# Covers the longest bursts that drivers deliver. After it, a stalled input stops the position.
_MAX_COAST_SECONDS = 0.25


class OutputClock:
    """Audio arrives in bursts, but video wants an even pace.

    So between blocks the position coasts on at the current tempo, and slows down afterwards if
    that took it too far. `now` is on the source's clock.

    Attributes
    ----------
    offset_seconds : float
        By how much positions go out early.
    seconds : float
        What went out last.
    next_tick : float
        When `tick` is due.
    """

    def __init__(self, position: Position, duration: float) -> None:
        self.offset_seconds, self.seconds, self.next_tick = 0.0, position.reference_time, 0.0
        self._position, self._heard_at, self._duration = position, 0.0, duration

    def start(self, now: float) -> None:
        self.next_tick = self._heard_at = now

    def update(self, position: Position, now: float, duration: float) -> None:
        """Take the position of audio that arrived at `now`, and the length of its piece."""
        if position.jumps != self._position.jumps:
            self.seconds = position.reference_time
        self._position, self._heard_at, self._duration = position, now, duration

    def ahead(self, seconds: float, coasted_seconds: float = 0.0) -> float:
        """Move a time in the reference on by the offset, while the music moves."""
        return min(seconds + self._speed * (self.offset_seconds + coasted_seconds), self._duration)

    @property
    def _speed(self) -> float:
        return self._position.tempo if self._position.state is State.FOLLOWING else 0.0

    def tick(self, now: float) -> float:
        """Return the seconds to send, and set `next_tick`."""
        waited_seconds = now - self._heard_at
        coasted = self.ahead(self._position.reference_time, min(waited_seconds, _MAX_COAST_SECONDS))
        speed = self._speed if waited_seconds < _MAX_COAST_SECONDS else 0.0
        crept = self.seconds + speed * creep(self.seconds - coasted) / TICKS_PER_SECOND
        self.seconds = min(max(coasted, crept), self._duration)
        # Ticks that were missed are dropped, not sent in a rush.
        missed = int((now - self.next_tick) * TICKS_PER_SECOND)
        self.next_tick += (1 + max(missed, 0)) / TICKS_PER_SECOND
        return self.seconds
