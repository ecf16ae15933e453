"""What goes out over OSC, and when."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from livealign.show.sinks.messages import Template
from livealign.show.sinks.osc import OscSender
from livealign.show.sinks.receivers import Receiver, cue_values
from livealign.show.sources.health import Health
from livealign.timeline.cue import Cue
from livealign.timeline.position import Position, State

TICKS_PER_SECOND = 60
# Covers the longest bursts that drivers deliver. After it, a stalled input stops the position.
_MAX_COAST_SECONDS = 0.25


class OwnMessage(NamedTuple):
    """A message that one cue carries."""

    template: Template
    senders: Sequence[OscSender]


class Publisher:
    """Sends changes as they happen, and the position on a steady tick.

    Audio arrives in bursts, but video wants an even pace. So between blocks the position coasts
    on at the current tempo, and waits afterwards if that took it too far.

    Attributes
    ----------
    offset : float
        Seconds by which positions go out early.
    """

    def __init__(
        self,
        sender: OscSender,
        duration: float,
        receivers: Sequence[Receiver] = (),
        own_messages: Mapping[int, Sequence[OwnMessage]] | None = None,
    ) -> None:
        self.offset = 0.0
        self._sender, self._duration, self._receivers = sender, duration, receivers
        self._own_messages = own_messages or {}

    def start(self, position: Position, now: float) -> None:
        self.next_tick = now
        self._position, self._heard_at, self._health = position, now, Health.OK
        self._sent_time, self._ticks = position.reference_time, 0

    def close(self) -> None:
        for sender in (self._sender, *(each.sender for each in self._receivers)):
            sender.close()

    def ahead(self, position: Position, coasted_seconds: float = 0.0) -> float:
        """Return the position's time, moved on by the offset while the music moves."""
        speed = position.tempo * (position.state is State.FOLLOWING)
        return min(
            position.reference_time + speed * (self.offset + coasted_seconds), self._duration
        )

    def update(self, position: Position, health: Health, now: float) -> None:
        """Take the position of audio that arrived at `now`."""
        previous, self._position, self._heard_at = self._position, position, now
        if position.jumps != previous.jumps:
            self._sender.send("/livealign/jump", self._sent_time, position.reference_time)
            self._sent_time = position.reference_time
        if position.state != previous.state:
            self._sender.send("/livealign/state", position.state.value)
        if health != self._health:
            self._health = health
            self._sender.send("/livealign/input", health.value)

    def fire(self, cue: Cue) -> None:
        self._sender.send("/livealign/cue", cue.number, cue.label)
        for receiver in self._receivers:
            receiver.send_cue(cue)
        for template, senders in self._own_messages.get(cue.number, ()):
            for sender in senders:
                sender.send(*template.fill(cue_values(cue)))

    def tick(self, now: float) -> None:
        """Send the position, and set `next_tick`."""
        position, send = self._position, self._sender.send
        seconds = self.ahead(position, min(now - self._heard_at, _MAX_COAST_SECONDS))
        self._sent_time = seconds = max(seconds, self._sent_time)
        send("/livealign/position", seconds)
        send("/livealign/progress", seconds / self._duration)
        for receiver in self._receivers:
            receiver.send_position(seconds, seconds / self._duration)
        send("/livealign/tempo", position.tempo)
        send("/livealign/confidence", position.confidence)
        send("/livealign/level", position.level_db)
        send("/livealign/following", int(position.state is State.FOLLOWING))
        if self._ticks % TICKS_PER_SECOND == 0:
            send("/livealign/state", position.state.value)
            send("/livealign/input", self._health.value)
        self._ticks += 1
        # Ticks that were missed are dropped, not sent in a rush.
        missed = int((now - self.next_tick) * TICKS_PER_SECOND)
        self.next_tick += (1 + max(missed, 0)) / TICKS_PER_SECOND
