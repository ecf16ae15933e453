"""The log: a row for each frame."""

from contextlib import suppress
from pathlib import Path

from livealign.files.outputs import unwritable
from livealign.timeline.position import Position
from livealign.timeline.rows import HEADER, format_row


class Log:
    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            self._file = path.open("w", encoding="ascii", newline="")
        except OSError as error:
            raise unwritable(path, error) from None
        self._file.write(HEADER)

    def write(self, positions: list[Position]) -> None:
        rows = (
            format_row(p.live_time, p.reference_time, p.tempo, p.confidence, p.state)
            for p in positions
        )
        try:
            self._file.writelines(rows)
            self._file.flush()
        except OSError as error:
            raise unwritable(self._path, error) from None

    def close(self) -> None:
        with suppress(OSError):  # `write` has reported it.
            self._file.close()
