"""The messages that single cues carry, from a show file's `[[cue]]` tables."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from livealign.show.engine.dispatch import Delivery
from livealign.show.engine.events import CueFired
from livealign.show.sinks.osc import Message, OscSender


class Addressed(NamedTuple):
    message: Message
    senders: Sequence[OscSender]


class CueMessages:
    wants = (CueFired,)
    delivery = Delivery.INLINE

    def __init__(self, by_number: Mapping[int, Sequence[Addressed]]) -> None:
        self._by_number = by_number

    def write(self, events: list[CueFired]) -> None:
        for event in events:
            for message, senders in self._by_number.get(event.cue.number, ()):
                for sender in senders:
                    sender.send(*message)

    def close(self) -> None:
        """The senders belong to the outputs."""
