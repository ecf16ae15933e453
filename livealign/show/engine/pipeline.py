"""The one loop that serves files and devices, and the actions that steer it."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from livealign.errors import InputError
from livealign.follow import Follower
from livealign.follow.follower import check_within
from livealign.show.engine.cues import CueList
from livealign.show.sinks.publisher import Publisher
from livealign.show.sources.health import Health, HealthCheck
from livealign.show.sources.streams import Source
from livealign.timeline.cue import Cue
from livealign.timeline.position import Position, State

MAX_OFFSET_SECONDS = 10.0


@dataclass
class Taps:
    """What the loop hands things to. Each must return at once."""

    block: list[Callable[[np.ndarray], None]] = field(default_factory=list)
    position: list[Callable[[Position], None]] = field(default_factory=list)
    cue: list[Callable[[Cue], None]] = field(default_factory=list)
    health: list[Callable[[Health], None]] = field(default_factory=list)


class Pipeline:
    """Feeds a source to a follower, and publishes what comes of it.

    The actions may be called from any thread. They are checked at once, and take effect between
    blocks. The attributes may be read from any thread.
    """

    def __init__(
        self,
        source: Source,
        follower: Follower,
        cue_list: CueList,
        publisher: Publisher,
        *,
        duration: float,
    ) -> None:
        self.source, self.cue_list, self.publisher = source, cue_list, publisher
        self.position, self.duration, self.is_held = follower.position, duration, False
        self._follower, self._check = follower, HealthCheck(source.sample_rate)
        self._actions: deque[Callable[[], None]] = deque()
        self._taps, self._is_stopped = Taps(), False
        self._top = self.position.reference_time
        publisher.start(self.position, 0.0)

    @property
    def health(self) -> Health:
        return self._check.health

    def countdown(self, cue: Cue) -> float:
        """Return the seconds until a cue fires, at the present tempo."""
        position = self.position
        return max(cue.time - self.publisher.ahead(position), 0) / position.tempo

    def goto(self, target: float | str) -> None:
        seconds = self.cue_list.time_of(target)
        check_within(seconds, self.duration)
        self._actions.append(partial(self._seek, seconds))

    def hold(self) -> None:
        self.is_held = True
        self._actions.append(self._follower.hold)

    def resume(self) -> None:
        self.is_held = False
        self._actions.append(self._follower.resume)

    def reset(self) -> None:
        self.is_held = False
        self._actions.extend((self._follower.rewind, self.cue_list.rewind))

    def arm(self, armed: bool = True) -> None:
        self.cue_list.is_armed = bool(armed)

    def offset(self, seconds: float) -> None:
        if not abs(seconds) <= MAX_OFFSET_SECONDS:
            raise InputError(
                f"Cannot use an offset of {seconds:g} s. Keep within {MAX_OFFSET_SECONDS:g} s."
            )
        self.publisher.offset = float(seconds)

    def stop(self) -> None:
        """Make `run` return. Safe in a signal handler."""
        self._is_stopped = True

    def run(self, taps: Taps) -> None:
        """Follow a source that is open, until it ends or `stop` is called."""
        source, publisher = self.source, self.publisher
        self._act()
        self._taps = taps
        publisher.start(self.position, source.clock())
        while not self._is_stopped and (block := source.read(publisher.next_tick)) is not None:
            self._act()
            self._hear(block, arrived=source.clock())
            if (now := source.clock()) >= publisher.next_tick:
                publisher.tick(now)

    def _act(self) -> None:
        while self._actions:
            self._actions.popleft()()
            self._publish(self._follower.position, self.source.clock())

    def _seek(self, seconds: float) -> None:
        self._follower.seek(seconds)
        self.cue_list.jump(seconds, seconds, State.HOLDING)  # Even if it was there already.

    def _hear(self, block: np.ndarray, *, arrived: float) -> None:
        taps, health = self._taps, self.health
        for position in self._follower.positions(block):
            self._publish(position, arrived)
            for put_position in taps.position:
                put_position(self.position)
        for put_block in taps.block if len(block) else ():
            put_block(block)
        self._check.update(block, is_down=self.source.is_down)
        if self.health is not health:
            self._publish(self._follower.position, arrived)
            for put_health in taps.health:
                put_health(self.health)

    def _publish(self, position: Position, now: float) -> None:
        if self.health is Health.LOST:
            position = replace(position, state=State.SEARCHING, confidence=0.0)
        previous, self.position = self.position, position
        if position.jumps != previous.jumps:
            # The top is just before the first sound, but cues before that belong to it.
            target = 0.0 if position.reference_time == self._top else position.reference_time
            self.cue_list.jump(previous.reference_time, target, position.state)
        self.publisher.update(position, self.health, now)
        for cue in self.cue_list.passed(self.publisher.ahead(position), position.state):
            self.publisher.fire(cue)
            for put_cue in self._taps.cue:
                put_cue(cue)
