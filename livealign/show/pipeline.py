"""The one loop that serves files and devices."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TypeVar

import numpy as np

from livealign.audio.recorder import Recorder
from livealign.audio.sources import Source
from livealign.errors import LivealignError
from livealign.follow import Follower, Position
from livealign.show.background import Background
from livealign.show.log import Log
from livealign.show.osc import Destination, OscSender
from livealign.show.publisher import Publisher

T = TypeVar("T")


class Pipeline:
    """Feeds a source to a follower, and hands on what comes of it.

    Only OSC is sent from the loop itself. The log, the recording and `watch`, which is called
    with each new batch of positions, run on their own threads. If one of them fails, `on_error`
    is told and the loop goes on.
    """

    def __init__(
        self,
        source: Source,
        follower: Follower,
        *,
        duration: float,
        destinations: Sequence[Destination],
        on_error: Callable[[LivealignError], None],
        log: Path | None = None,
        record: Path | None = None,
        watch: Callable[[list[Position]], None] | None = None,
    ) -> None:
        self._source, self._follower, self._duration = source, follower, duration
        self._destinations, self._on_error = destinations, on_error
        self._log, self._record, self._watch = log, record, watch
        self._is_stopped = False

    def stop(self) -> None:
        """Make `run` return. Safe in a signal handler and from any thread."""
        self._is_stopped = True

    def run(self, on_start: Callable[[], None] = lambda: None) -> None:
        """Follow until the source ends or `stop` is called. Every file is complete afterwards."""
        with ExitStack() as stack:

            def in_background(write: Callable[[list[T]], None]) -> Callable[[T], None]:
                return stack.enter_context(Background(write, self._on_error)).put

            # The source opens first, so that a device that fails leaves no empty files.
            stack.enter_context(self._source)
            on_block: list[Callable[[np.ndarray], None]] = []
            on_position: list[Callable[[Position], None]] = []
            if self._record:
                recorder = Recorder(self._record, sample_rate=self._source.sample_rate)
                on_block.append(in_background(stack.enter_context(closing(recorder)).write))
            if self._log:
                log = stack.enter_context(closing(Log(self._log)))
                on_position.append(in_background(log.write))
            if self._watch:
                on_position.append(in_background(self._watch))
            sender = stack.enter_context(closing(OscSender(self._destinations)))
            on_start()
            try:
                self._loop(sender, on_block, on_position)
            except LivealignError as error:  # What was heard until now is still worth having.
                self._on_error(error)

    def _loop(
        self,
        sender: OscSender,
        on_block: list[Callable[[np.ndarray], None]],
        on_position: list[Callable[[Position], None]],
    ) -> None:
        source, follower = self._source, self._follower
        publisher = Publisher(sender, follower.position, self._duration, now=source.clock())
        while not self._is_stopped and (block := source.read(publisher.next_tick)) is not None:
            arrived = source.clock()
            for position in follower.positions(block):
                publisher.update(position, arrived)
                for put_position in on_position:
                    put_position(position)
            for put_block in on_block:
                put_block(block)
            if (now := source.clock()) >= publisher.next_tick:
                publisher.tick(now)
