"""The clock behind timecode: a tape that is wound to keep up with the players.

A desk fires its cues from this, so it runs only while livealign's own cues could fire. It steps
on the input's time axis, which makes a replay give the same timecode.
"""

from dataclasses import dataclass
from typing import NamedTuple

from livealign.frames.bands import FRAME_RATE_HZ
from livealign.timeline.position import Position, State

_SLEW_SECONDS = 0.4  # The time constant with which an error is made up.
_MAX_SPEED_STEP = 1.03  # In one frame of the input.
_MAX_LEAD_SECONDS = 0.2  # So far ahead of the music, it stands and waits.
# Catching up fires a desk's cues late, and locating loses them. As with our own, 4 s is too late.
_MAX_LAG_SECONDS, _HARMLESS_LAG_SECONDS = 4.0, 1.0
_REAL_JUMP_SECONDS = 0.5  # A smaller one is the follower's correction, and is slewed away.


class SpeedLimits(NamedTuple):
    slowest: float
    fastest: float

    def clamp(self, speed: float) -> float:
        return min(max(speed, self.slowest), self.fastest)


@dataclass(frozen=True, slots=True)
class Motion:
    """Where the transport is at `live_time`. Its `seconds` fall only when `locates` rises."""

    live_time: float
    piece: int
    seconds: float
    speed: float  # Zero while it stands.
    locates: int

    def seconds_at(self, live_time: float) -> float:
        return self.seconds + self.speed * (live_time - self.live_time)


class Transport:
    """Its `motion` is None until there is a place to go to."""

    def __init__(self, limits: SpeedLimits) -> None:
        self.motion: Motion | None = None
        self._limits = limits
        self._piece, self._seconds, self._speed, self._locates = 0, 0.0, 0.0, 0
        self._jumps, self._has_jumped, self._is_sent_there = -1, False, False

    def step(self, position: Position, target: float, duration: float, *, is_armed: bool) -> None:
        """Move on by one frame of the input. `target` is the position with the offset."""
        self._seconds = min(
            self._seconds + self._speed / FRAME_RATE_HZ, max(duration, self._seconds)
        )
        if position.jumps != self._jumps:
            self._jumps, self._has_jumped = position.jumps, True
            # As by a go-to, or to the top of the next piece. Any other jump may be a guess.
            self._is_sent_there = position.state in (State.WAITING, State.HOLDING)
        if not is_armed:  # What passes now is not made up for.
            self._has_jumped, self._is_sent_there = True, position.state is State.WAITING
        is_live = is_armed and duration > 0
        target = max(target, 0.0)
        if is_live and position.cue_time is not None and not _is_paused(position):
            self._chase(position, target, duration)
        else:
            self._speed = 0.0
            if is_live and self._has_jumped and self._is_sent_there:
                self._locate(position.piece, target)
        if self._locates:
            self.motion = Motion(
                position.live_time, self._piece, self._seconds, self._speed, self._locates
            )

    def _chase(self, position: Position, target: float, duration: float) -> None:
        lag = target - self._seconds
        is_real_jump = self._has_jumped and abs(lag) > _REAL_JUMP_SECONDS
        spare_speed = min(self._limits.fastest - position.tempo, 1)
        is_hopeless = lag > max(_MAX_LAG_SECONDS * spare_speed, _HARMLESS_LAG_SECONDS)
        if position.piece != self._piece or is_real_jump or is_hopeless:
            self._locate(position.piece, target)
            lag = 0.0
        self._has_jumped = False
        tempo = position.tempo if position.state is State.FOLLOWING else 1.0
        wanted = self._limits.clamp(tempo + lag / _SLEW_SECONDS)
        if self._seconds >= duration or -lag > (_MAX_LEAD_SECONDS if self._speed else 0.0):
            self._speed = 0.0
        elif self._speed:
            slowest, fastest = self._speed / _MAX_SPEED_STEP, self._speed * _MAX_SPEED_STEP
            self._speed = min(max(wanted, slowest), fastest)
        else:
            self._speed = self._limits.clamp(tempo)

    def _locate(self, piece: int, seconds: float) -> None:
        self._piece, self._seconds, self._has_jumped = piece, seconds, False
        self._locates += 1


def _is_paused(position: Position) -> bool:
    return position.state not in (State.FOLLOWING, State.ENDED)
