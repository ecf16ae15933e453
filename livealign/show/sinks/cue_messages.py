"""The messages that single cues carry, from a show file's `[[cue]]` tables."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from livealign.show.engine.dispatch import Delivery
from livealign.show.engine.events import CueFired
from livealign.show.sinks.osc import Argument, Message
from livealign.timeline.cue import Cue


class Sender(Protocol):
    def send(self, address: str, /, *arguments: Argument) -> None: ...


class Addressed(NamedTuple):
    message: Message
    senders: Sequence[Sender]


class CueMessages:
    wants = (CueFired,)
    delivery = Delivery.INLINE

    def __init__(self) -> None:
        self.by_cue: dict[Cue, Sequence[Addressed]] = {}

    def write(self, events: list[CueFired]) -> None:
        for event in events:
            for message, senders in self.by_cue.get(event.cue, ()):
                for sender in senders:
                    sender.send(*message)

    def close(self) -> None:
        """The senders belong to the outputs."""
