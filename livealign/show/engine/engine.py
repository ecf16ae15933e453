"""The one loop of a show: audio and commands in, a status and events out."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from livealign.errors import InputError
from livealign.follow import Follower
from livealign.follow.follower import check_within
from livealign.show.engine import events
from livealign.show.engine.clock import OutputClock
from livealign.show.engine.commands import Arm, Command, Goto, Hold, Offset, Reset, Stop
from livealign.show.engine.cues import CueList
from livealign.show.engine.status import Status
from livealign.show.sources.health import Health, HealthCheck
from livealign.show.sources.streams import Source
from livealign.timeline.cue import Cue
from livealign.timeline.position import Position, State

MAX_OFFSET_SECONDS = 10.0


class Engine:
    """Feeds a source to a follower. Any thread may call `send` and read `status`."""

    def __init__(
        self, source: Source, follower: Follower, cue_list: CueList, *, duration: float
    ) -> None:
        self._source, self._follower, self._cue_list = source, follower, cue_list
        self._duration, self._top = duration, follower.position.reference_time
        self._clock = OutputClock(follower.position, duration)
        self._health_check = HealthCheck(source.sample_rate)
        self._commands: deque[Command] = deque()
        self._is_held, self._is_stopped = False, False
        self.status = self._status_at(follower.position)

    def send(self, command: Command) -> None:
        """Queue a command for the next gap between blocks, or refuse it with an `InputError`.

        This takes no lock, so it is safe in a signal handler.
        """
        match command:
            case Goto(target):
                check_within(self._cue_list.time_of(target), self._duration)
            case Offset(seconds):
                check_offset(seconds)
        self._commands.append(command)

    def run(self, emit: Callable[[events.Event], None]) -> None:
        """Follow a source that is open, until it ends or a `Stop` is obeyed."""
        source, clock, self._emit = self._source, self._clock, emit
        self._obey_commands()
        clock.start(source.clock())
        while not self._is_stopped and (block := source.read(clock.next_tick)) is not None:
            self._obey_commands()
            self._hear(block, arrived=source.clock())
            if (now := source.clock()) >= clock.next_tick:
                emit(events.Tick(self.status.position.live_time, clock.tick(now), self.status))
        self._obey_commands()

    def _obey_commands(self) -> None:
        while self._commands and not self._is_stopped:
            description = self._obey(self._commands.popleft())
            self._emit(events.CommandObeyed(self.status.position.live_time, description))
            self._publish(self._follower.position, self._source.clock())

    def _obey(self, command: Command) -> str:
        """Carry out a command, and say what it came to."""
        follower, cue_list, clock = self._follower, self._cue_list, self._clock
        match command:
            case Goto(target):
                follower.seek(seconds := cue_list.time_of(target))
                cue_list.jump(seconds)  # Even if it was there already.
                return f"goto {seconds:.3f}"
            case Hold(is_held):
                self._is_held = not self._is_held if is_held is None else is_held
                if self._is_held:
                    follower.hold()
                    return "hold"
                follower.resume()
                return "resume"
            case Arm(is_armed):
                cue_list.is_armed = not cue_list.is_armed if is_armed is None else is_armed
                return "arm" if cue_list.is_armed else "disarm"
            case Offset(seconds, is_relative):
                if is_relative:  # Rounded, so that steps up and down come back to zero.
                    seconds = round(clock.offset_seconds + seconds, 6)
                seconds = min(max(float(seconds), -MAX_OFFSET_SECONDS), MAX_OFFSET_SECONDS)
                clock.offset_seconds = seconds
                return f"offset {seconds:.3f}"
            case Reset():
                self._is_held = False
                follower.rewind()
                cue_list.rewind()
                return "reset"
            case Stop():
                self._is_stopped = True
                return "stop"

    def _hear(self, block: np.ndarray, *, arrived: float) -> None:
        if len(block):  # First, so that no fault in following can cost the recording a block.
            self._emit(events.BlockHeard(self.status.position.live_time, block))
        for position in self._follower.positions(block):
            self._publish(position, arrived)
            self._emit(events.FrameFollowed(position.live_time, self.status.position))
        self._health_check.update(block, is_down=self._source.is_down)
        if self._health_check.health is not self.status.health:
            self._publish(self._follower.position, arrived)

    def _publish(self, position: Position, now: float) -> None:
        """Bring the cues and the status up to a position, then tell what has changed."""
        before, sent_seconds, health = self.status, self._clock.seconds, self._health_check.health
        if health is Health.LOST:
            position = replace(position, state=State.SEARCHING, confidence=0.0, cue_time=None)
        if has_jumped := position.jumps != before.position.jumps:
            self._move_cue_pointer(position)
        self._clock.update(position, now)
        skipped: list[Cue] = []
        due: list[Cue] = []
        if position.cue_time is not None:
            skipped, due = self._cue_list.passed(self._clock.ahead(position.cue_time))
        self.status = self._status_at(position)

        live_time = position.live_time
        if has_jumped:
            self._emit(events.Jumped(live_time, sent_seconds, position.reference_time))
        if position.state is not before.position.state:
            self._emit(events.StateChanged(live_time, position.state))
        if health is not before.health:
            self._emit(events.HealthChanged(live_time, health))
        for cue in skipped:
            self._emit(events.CueSkipped(live_time, cue))
        for cue in due:
            self._emit(events.CueFired(live_time, cue))

    def _move_cue_pointer(self, position: Position) -> None:
        target = position.reference_time if position.cue_time is None else position.cue_time
        # The top is just before the first sound, but cues before that belong to it.
        target = 0.0 if target == self._top else target
        if position.cue_time is not None:
            self._cue_list.follow_jump(target)
        elif position.state is State.WAITING:  # Any other jump in doubt is only for display.
            self._cue_list.jump(target)

    def _status_at(self, position: Position) -> Status:
        seconds = self._clock.ahead(position.reference_time)
        current, upcoming = self._cue_list.around(seconds)
        countdown = max(upcoming.time - seconds, 0) / position.tempo if upcoming else None
        return Status(
            position=position,
            duration=self._duration,
            health=self._health_check.health,
            is_held=self._is_held,
            is_armed=self._cue_list.is_armed,
            offset_seconds=self._clock.offset_seconds,
            cues=self._cue_list.cues,
            current_cue=None if position.state is State.WAITING else current,
            next_cue=upcoming,
            countdown_seconds=countdown,
        )


def check_offset(seconds: float) -> None:
    if not abs(seconds) <= MAX_OFFSET_SECONDS:
        raise InputError(
            f"Cannot use an offset of {seconds:g} s. Keep within {MAX_OFFSET_SECONDS:g} s."
        )
