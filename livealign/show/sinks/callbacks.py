"""A program's own functions as sinks. One that raises is reported, and is still called."""

import traceback
from collections.abc import Callable
from typing import Generic, TypeVar

from livealign.errors import LivealignError
from livealign.show.engine.dispatch import Delivery
from livealign.show.engine.events import (
    BeatFell,
    CueFired,
    FrameFollowed,
    HealthChanged,
    Notice,
    PieceChanged,
)
from livealign.show.sources.health import ADVICE
from livealign.timeline.beats import Beat
from livealign.timeline.cue import Cue
from livealign.timeline.position import Position

T = TypeVar("T")


class _Callback(Generic[T]):
    def __init__(
        self, function: Callable[[T], None], on_error: Callable[[LivealignError], None]
    ) -> None:
        self._function, self._on_error = function, on_error
        self._reported: set[tuple[str, str]] = set()

    def close(self) -> None:
        """A function holds nothing of ours."""

    def _call(self, argument: T, name: str) -> None:
        try:
            self._function(argument)
        except BaseException as cause:  # Even `sys.exit` would end only this thread, in silence.
            frame = traceback.extract_tb(cause.__traceback__)[-1]
            where = f"{frame.filename}:{frame.lineno}"
            if (name, where) not in self._reported:  # Or one fault would fill the night's screen.
                self._reported.add((name, where))
                error = LivealignError(f"{where}: {name} raised {cause!r}. The show goes on.")
                error.__cause__ = cause
                self._on_error(error)


class OnCue(_Callback[Cue]):
    wants = (CueFired,)
    delivery = Delivery.PROMPT

    def write(self, events: list[CueFired]) -> None:
        for event in events:
            self._call(event.cue, f"on_cue, at cue {event.cue.number},")


class OnBeat(_Callback[Beat]):
    wants = (BeatFell,)
    delivery = Delivery.PROMPT

    def write(self, events: list[BeatFell]) -> None:
        for event in events:
            self._call(event.beat, "on_beat")


class OnPositions(_Callback[list[Position]]):
    wants = (FrameFollowed,)
    delivery = Delivery.BATCHED

    def write(self, events: list[FrameFollowed]) -> None:
        self._call([event.position for event in events], "on_positions")


class OnMessage(_Callback[str]):
    wants = Notice, HealthChanged, PieceChanged
    delivery = Delivery.PROMPT

    def write(self, events: list[Notice | HealthChanged | PieceChanged]) -> None:
        for event in events:
            match event:
                case Notice(text=text):
                    pass
                case HealthChanged(health=health):
                    text = ADVICE[health]
                case PieceChanged(number=number, name=name):
                    text = f"Piece {number}: {name}"
            self._call(text, "on_message")
