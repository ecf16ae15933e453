"""From the transport's motion to numbered frames, one after another."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from livealign.labels.timecode import Timecode
from livealign.show.engine.transport import Motion, SpeedLimits

RATES = 24, 25, 29.97, 30  # In the order of MTC's and Art-Net's codes.

_IDLE_SECONDS = 0.005
MAX_COAST_SECONDS = 0.6  # Longer than a driver's bursts. After it, a stalled input stops the code.
_MAX_ERROR_SECONDS = 0.5  # Only a sink that has itself stalled is so far from the transport.
_PULL = 0.15  # The share of an error that one frame makes up.
_MAX_SPEED_STEP = 1.12  # From frame to frame. libltc loses frames at steps of 30%.


@dataclass(frozen=True)
class TimecodePlan:
    """What all of a show's timecode has in common."""

    fps: float
    counter: Timecode
    starts: Mapping[int, int]  # The first frame of each piece that has a reference.
    limits: SpeedLimits
    holds: bool  # Whether one frame is repeated while the transport stands.

    @property
    def rate_code(self) -> int:
        return RATES.index(self.fps)

    def place(self, piece: int, seconds: float) -> float:
        """Return the count of frames since midnight."""
        return self.starts[piece] + seconds / self.counter.seconds_in(1)

    def fields(self, number: int) -> tuple[int, int, int, int]:
        """Return a frame's hours, minutes, seconds and frames."""
        hours, minutes, seconds, frames = self.counter.fields(number)
        return hours % 24, minutes, seconds, frames

    def format(self, piece: int, seconds: float) -> str:
        text = self.counter.format(int(self.place(piece, seconds)))
        return f"{int(text[:2]) % 24:02}{text[2:]}"


class Frame(NamedTuple):
    number: int
    seconds: float  # Until the next one.
    is_running: bool = False
    is_held: bool = False  # If it is neither, this is a moment of silence.
    is_located: bool = False


class Pacer:
    """Stretches each frame a little, so that one sink keeps with the transport on its own clock.

    With `is_fixed`, all frames are equally long, and numbers are repeated or left out instead.
    """

    def __init__(self, plan: TimecodePlan, *, is_fixed: bool = False) -> None:
        self._plan, self._is_fixed = plan, is_fixed
        self._frame_seconds = plan.counter.seconds_in(1)
        self._number, self._locates, self._speed = 0, 0, 0.0

    def next(self, motion: Motion | None, live_time: float) -> Frame:
        """Return the frame that begins at this moment."""
        if not motion:
            return Frame(0, _IDLE_SECONDS)
        is_moving = motion.speed > 0 and live_time - motion.live_time < MAX_COAST_SECONDS
        seconds = motion.seconds_at(live_time) if is_moving else motion.seconds
        place = self._plan.place(motion.piece, max(seconds, 0.0))
        most = _MAX_ERROR_SECONDS / self._frame_seconds
        is_located = motion.locates != self._locates or (is_moving and place - self._number > most)
        if is_located:
            self._number, self._locates = round(place), motion.locates
        lag = place - self._number
        if not is_moving or -lag > (most if self._speed else 0.5):
            self._speed, holds = 0.0, self._plan.holds
            length = self._frame_seconds if holds else _IDLE_SECONDS
            return Frame(self._number, length, is_held=holds, is_located=is_located)
        if self._is_fixed:
            self._speed = 1.0
            if abs(lag) > 0.75:  # Beyond a half, so that jitter cannot skip and repeat by turns.
                self._number = max(round(place), self._number - 1)
        else:
            self._speed = self._next_speed(motion.speed * (1 + _PULL * max(lag, -4.0)))
        self._number += 1
        length = self._frame_seconds / self._speed
        return Frame(self._number - 1, length, is_running=True, is_located=is_located)

    def _next_speed(self, wanted: float) -> float:
        if last := self._speed or float(self._plan.holds):  # Held frames are at the nominal rate.
            wanted = min(max(wanted, last / _MAX_SPEED_STEP), last * _MAX_SPEED_STEP)
        return self._plan.limits.clamp(wanted)
