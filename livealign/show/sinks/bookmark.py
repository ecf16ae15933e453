"""Where the show is, kept on disk so that the same command can go on after a crash."""

import time
from contextlib import suppress
from pathlib import Path

import msgspec

from livealign.show.engine.commands import Arm, Blank, Command, NextPiece, Offset, Recover
from livealign.show.engine.dispatch import Delivery
from livealign.show.engine.events import Tick
from livealign.timeline.position import State

_EVERY_SECONDS = 0.5
_MAX_AGE_SECONDS = 600  # After longer, it says no more of the place than listening does.


class Mark(msgspec.Struct):
    written_at: float  # On the wall clock.
    piece: int
    seconds: float
    standby: int
    is_over: bool
    is_armed: bool
    is_blank: bool
    offset_seconds: float

    def commands(self, piece_count: int) -> list[Command]:
        """Return what brings a new engine to this point."""
        seconds_ago = max(time.time() - self.written_at, 0)
        place: list[Command] = [Recover(self.piece, self.seconds, seconds_ago, self.standby)]
        if self.is_over and self.piece < piece_count:
            place.append(NextPiece(self.piece + 1))
        return [Arm(self.is_armed), Blank(self.is_blank), Offset(self.offset_seconds), *place]


class Bookmark:
    """It only speeds the search up, so a failure to read or write it is passed over."""

    wants = (Tick,)
    delivery = Delivery.BATCHED

    def __init__(self, path: Path) -> None:
        self._path = path
        self._last: Mark | None = None

    def read(self, piece_count: int) -> Mark | None:
        """Return what a run that crashed a short while ago has left."""
        with suppress(OSError, msgspec.DecodeError):
            mark = msgspec.json.decode(self._path.read_bytes(), type=Mark)
            if abs(time.time() - mark.written_at) < _MAX_AGE_SECONDS and mark.piece <= piece_count:
                return mark
        return None

    def write(self, events: list[Tick]) -> None:
        status, now, last = events[-1].status, time.time(), self._last
        if last and status.standby == last.standby and 0 <= now - last.written_at < _EVERY_SECONDS:
            return
        position = status.position
        self._last = Mark(
            written_at=now,
            piece=position.piece,
            seconds=position.reference_time,
            standby=status.standby,
            is_over=position.state is State.ENDED and status.standby == len(status.cues),
            is_armed=status.is_armed,
            is_blank=status.is_blank,
            offset_seconds=status.offset_seconds,
        )
        with suppress(OSError):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            partial = self._path.with_suffix(".partial")
            partial.write_bytes(msgspec.json.encode(self._last))
            partial.replace(self._path)

    def close(self) -> None:
        """It stays, in case this is a crash."""

    def remove(self) -> None:
        with suppress(OSError):
            self._path.unlink()
