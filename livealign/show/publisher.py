"""What goes out over OSC, and when."""

from livealign.follow import Position, State
from livealign.show.osc import OscSender

TICKS_PER_SECOND = 60
# Covers the longest bursts that drivers deliver. After it, a stalled input stops the position.
_MAX_COAST_SECONDS = 0.25


class Publisher:
    """Sends changes as they happen, and the position on a steady tick.

    Audio arrives in bursts, but video wants an even pace. So between blocks the position coasts
    on at the current tempo, and waits afterwards if that took it too far.
    """

    def __init__(self, sender: OscSender, start: Position, duration: float, *, now: float) -> None:
        self.next_tick = now
        self._sender, self._duration = sender, duration
        self._position, self._heard_at = start, now
        self._sent_time = start.reference_time
        self._ticks = 0

    def update(self, position: Position, now: float) -> None:
        """Take the position of audio that arrived at `now`."""
        previous, self._position, self._heard_at = self._position, position, now
        if position.jumps != previous.jumps:
            self._sender.send("/livealign/jump", self._sent_time, position.reference_time)
            self._sent_time = position.reference_time
        if position.state != previous.state:
            self._sender.send("/livealign/state", position.state.value)

    def tick(self, now: float) -> None:
        """Send the position, and set `next_tick`."""
        position, send = self._position, self._sender.send
        is_following = position.state is State.FOLLOWING
        coasted = is_following * position.tempo * min(now - self._heard_at, _MAX_COAST_SECONDS)
        seconds = min(position.reference_time + coasted, self._duration)
        self._sent_time = max(seconds, self._sent_time)
        send("/livealign/position", self._sent_time)
        send("/livealign/progress", self._sent_time / self._duration)
        send("/livealign/tempo", position.tempo)
        send("/livealign/confidence", position.confidence)
        send("/livealign/level", position.level_db)
        send("/livealign/following", int(is_following))
        if self._ticks % TICKS_PER_SECOND == 0:
            send("/livealign/state", position.state.value)
        self._ticks += 1
        # Ticks that were missed are dropped, not sent in a rush.
        missed = int((now - self.next_tick) * TICKS_PER_SECOND)
        self.next_tick += (1 + max(missed, 0)) / TICKS_PER_SECOND
