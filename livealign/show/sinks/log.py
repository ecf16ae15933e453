"""The night's tables: the log, with a row for each frame, and the events."""

from contextlib import suppress
from pathlib import Path

from livealign.files.cells import format_csv, protect
from livealign.files.outputs import unwritable
from livealign.show.engine.dispatch import Delivery
from livealign.show.engine.events import (
    CommandObeyed,
    CueFired,
    CueSkipped,
    FrameFollowed,
    Jumped,
    PieceChanged,
    StateChanged,
)
from livealign.timeline.rows import HEADER, format_row

EVENTS_HEADER = "live_time,event,piece,number,label\n"

_Logged = CueFired | CueSkipped | PieceChanged | Jumped | StateChanged | CommandObeyed


class _GrowingFile:
    """Text that is handed to the system as it comes, so that a crash loses none of it."""

    def __init__(self, path: Path, header: str) -> None:
        self._path = path
        try:
            self._file = path.open("w", encoding="utf-8", errors="replace", newline="")
        except OSError as error:
            raise unwritable(path, error) from None
        self._file.write(header)

    def close(self) -> None:
        with suppress(OSError):  # `_append` has reported it.
            self._file.close()

    def _append(self, text: str) -> None:
        try:
            self._file.write(text)
            self._file.flush()
        except OSError as error:
            raise unwritable(self._path, error) from None


class Log(_GrowingFile):
    wants = (FrameFollowed,)
    delivery = Delivery.BATCHED

    def __init__(self, path: Path, *, is_set_list: bool = False, has_bars: bool = False) -> None:
        self._further = ["bar", "beat"] * has_bars + ["piece"] * is_set_list
        super().__init__(path, ",".join([HEADER.rstrip(), *self._further]) + "\n")

    def write(self, events: list[FrameFollowed]) -> None:
        rows = (
            format_row(
                p.live_time,
                p.reference_time,
                p.tempo,
                p.confidence,
                p.state,
                *(getattr(p, name) for name in self._further),
            )
            for p in (event.position for event in events)
        )
        self._append("".join(rows))


class EventLog(_GrowingFile):
    wants = CueFired, CueSkipped, PieceChanged, Jumped, StateChanged, CommandObeyed
    delivery = Delivery.PROMPT

    def __init__(self, path: Path) -> None:
        super().__init__(path, EVENTS_HEADER)
        self._piece = 1

    def write(self, events: list[_Logged]) -> None:
        rows = []
        for event in events:
            if isinstance(event, PieceChanged):
                self._piece = event.number
            kind, number, label = _describe(event)
            rows.append((f"{event.live_time:.6f}", kind, str(self._piece), number, protect(label)))
        self._append(format_csv(rows))


def _describe(event: _Logged) -> tuple[str, str, str]:
    match event:
        case CueFired(cue=cue):
            return "cue", str(cue.number), cue.label
        case CueSkipped(cue=cue):
            return "skipped", str(cue.number), cue.label
        case PieceChanged(number=number, name=name):
            return "piece", str(number), name
        case Jumped(origin=origin, target=target):
            return "jump", "", f"{origin:.3f} to {target:.3f}"
        case StateChanged(state=state):
            return "state", "", state.value
        case CommandObeyed(description=description):
            return "command", "", description
