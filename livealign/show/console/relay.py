"""The sink that carries the engine's events over to the web server's thread."""

import asyncio
import time
from collections import deque
from collections.abc import Callable

from livealign.show.engine.dispatch import Delivery
from livealign.show.engine.events import BlockHeard, Event, FrameFollowed, Notice, Tick
from livealign.show.sinks.publisher import Publisher

Listener = Callable[[list[Event]], None]

_PAUSE_SECONDS, _MAX_PAUSES = 0.001, 10


class Relay:
    """The engine's thread only appends and wakes, and not even that while no page is open.

    Attributes
    ----------
    listeners : set
        Each is called on the server's thread, with the events since the last call.
    tick : Tick
        The latest.
    """

    wants = *Publisher.wants, Notice, BlockHeard, FrameFollowed
    delivery = Delivery.INLINE

    def __init__(self, tick: Tick) -> None:
        self.tick = tick
        self.listeners: set[Listener] = set()
        self.loop: asyncio.AbstractEventLoop | None = None
        self._pending: deque[Event] = deque()
        self._is_woken = self._is_engine_busy = False

    def write(self, events: list[Event]) -> None:
        for event in events:
            self._is_engine_busy = isinstance(event, BlockHeard)
            if isinstance(event, Tick):
                self.tick = event
            if self.listeners and not isinstance(event, BlockHeard | FrameFollowed):
                self._pending.append(event)
        # Only a tick wakes it, so the server never competes with the cues of one block.
        if self._pending and not self._is_woken and self.loop and self.tick is events[-1]:
            self._is_woken = True
            self.loop.call_soon_threadsafe(self._pass_on)

    def give_way(self) -> None:
        """Stop the server's thread while a block is followed, or they would share Python's lock."""
        for _ in range(_MAX_PAUSES):
            if not self._is_engine_busy:
                return
            time.sleep(_PAUSE_SECONDS)

    def close(self) -> None:
        if self.loop:
            self.loop.call_soon_threadsafe(self._pass_on)

    def _pass_on(self) -> None:
        self._is_woken = False
        events = [self._pending.popleft() for _ in range(len(self._pending))]
        for listener in list(self.listeners):
            listener(events)
