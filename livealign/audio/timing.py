"""Decoded frames, kept on their file's time axis in spite of holes, overlaps and jitter."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Generic, NamedTuple, TypeVar

Frame = TypeVar("Frame")

_TOLERANCE_SECONDS = 0.015  # Under one lost packet, and over the rounding of any container.
_LOOKAHEAD_SECONDS, _MAX_LOOKAHEAD_FRAMES = 1.0, 200
_MAX_OVERLAP_SECONDS = 1.0  # A longer step back is a clock that starts again, as in joined files.
_LEAP_SECONDS = 10.0  # As in FFmpeg's own command.


class Stamped(NamedTuple, Generic[Frame]):
    frame: Frame
    seconds: float  # How long it is.
    late_seconds: float  # Its timestamp, less the length of all the frames before it.


class BroadcastClock:
    """Tells a leap of the whole clock from a hole in its sound, where the picture goes on."""

    def __init__(self) -> None:
        self._sound: float | None = None
        self._picture = self._picture_since = -math.inf

    def see_picture(self, seconds: float) -> None:
        if abs(seconds - self._picture) > _LEAP_SECONDS:
            self._picture_since = seconds
        self._picture = seconds

    def leaps_to(self, seconds: float) -> bool:
        """Take the time of the next packet of sound."""
        before, self._sound = self._sound, seconds
        if before is None or abs(seconds - before) <= _LEAP_SECONDS:
            return False
        is_picture_near = abs(seconds - self._picture) < _LEAP_SECONDS / 2
        return not (is_picture_near and self._picture_since < before + _LEAP_SECONDS / 2 < seconds)


def placed(frames: Iterable[Stamped[Frame]]) -> Iterator[tuple[float, Frame]]:
    """Yield each frame after the seconds of silence that go before it; negative ones are to be cut.

    A timestamp counts only as far as those of the next second bear it out, since recorders stamp
    with an unsteady clock, and one damaged stamp can be hours off.
    """
    allowed_for = 0.0
    for ahead in _with_lookahead(frames):
        step = 0.0
        if abs(ahead[0].late_seconds - allowed_for) > _TOLERANCE_SECONDS:
            steps = [each.late_seconds - allowed_for for each in ahead]
            if min(steps) > _TOLERANCE_SECONDS or max(steps) < -_TOLERANCE_SECONDS:
                step = min(steps, key=abs)
        allowed_for += step
        yield (step if step > -_MAX_OVERLAP_SECONDS else 0.0), ahead[0].frame


def _with_lookahead(frames: Iterable[Stamped[Frame]]) -> Iterator[deque[Stamped[Frame]]]:
    """Yield, for each frame, a queue that begins with it."""
    ahead: deque[Stamped[Frame]] = deque()
    seconds = 0.0
    for each in frames:
        ahead.append(each)
        seconds += each.seconds
        while seconds - ahead[0].seconds > _LOOKAHEAD_SECONDS or len(ahead) > _MAX_LOOKAHEAD_FRAMES:
            yield ahead
            seconds -= ahead.popleft().seconds
    while ahead:
        yield ahead
        ahead.popleft()
