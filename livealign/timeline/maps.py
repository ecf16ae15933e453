"""Tables of times that go together: maps, logs, anchors and annotations."""

import re
import warnings
from array import array
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np

from livealign.errors import InputError
from livealign.files.cells import Row
from livealign.files.doubts import ThousandsCheck
from livealign.files.table import Table
from livealign.files.units import Scale, looks_like_time
from livealign.timeline.position import State
from livealign.timeline.rows import HEADER

MAX_MAP_MEGABYTES = 512  # A log of 24 hours.

_NAMES = {
    "live_time": ("livetime", "live", "taketime", "take", "performancetime", "performance"),
    "reference_time": ("referencetime", "reference", "reftime", "ref"),
    **{name: (name,) for name in ("tempo", "confidence", "state", "part")},
}
_OUR_HEADER = re.compile(rf"{HEADER.rstrip()}(,bar,beat)?(?P<piece>,piece)?\n")
_STATES = [state.value for state in State]
_STATE_THE_UNIT = (
    "Write seconds, or head the column as in 'live (ms)', 'live (48000Hz)' or 'live (25 fps)'."
)
_BLOCK_ROWS = 4096
_SAMPLE_ROWS = 16  # Of a plain block: enough to show its decimal mark.
_PLAIN = re.compile(r"(?:[0-9]{1,5}(?:\.[0-9]++)?(?:\t|$))++")

_Reader = Callable[[list[Row], list[str]], list[float]]


def is_json(text: str) -> bool:
    return text[:100].lstrip().startswith("{")


def parse_map(text: str, path: Path) -> dict[str, np.ndarray]:
    """Return the columns that a table has, of those above, in order of live time."""
    ours = _OUR_HEADER.match(text)
    if ours and _is_cut_short(text[text.rfind("\n") + 1 :]):
        text = text[: text.rfind("\n")]
    if ours and ours["piece"]:
        warnings.warn(
            f"{path}: is the log of a set list, whose reference times are of several pieces. "
            "For a map of each, use --refine.",
            stacklevel=2,
        )
    table = Table(text, path, _NAMES)
    found = {name: column for name in _NAMES if (column := table.column(name)) is not None}
    if not {"live_time", "reference_time"} <= set(found):
        raise InputError(
            f"{path}:1: cannot tell which times are which. Add the header live_time,reference_time."
        )
    values = {name: array("d") for name in found}
    rows = iter(table)
    readers = {name: _reader(table, name, column) for name, column in found.items()}
    while block := list(islice(rows, _BLOCK_ROWS)):
        for name, column in found.items():
            values[name].extend(readers[name](block, [row.cell(column) for row in block]))
    for reader in readers.values():
        if isinstance(reader, _Times):
            reader.thousands.check(path)
    times = found["live_time"], found["reference_time"]
    table.check_skipped_rows(lambda row: all(looks_like_time(row.cell(n)) for n in times))
    if not values["live_time"]:
        raise InputError(f"{path}: has a header but no rows. Add some times.")
    order = np.argsort(values["live_time"], kind="stable")
    columns = {name: np.array(column)[order] for name, column in values.items()}
    if "state" in columns:
        columns["state"] = np.array(_STATES)[columns["state"].astype(int)]
    return columns


def _is_cut_short(last_line: str) -> bool:
    """Tell whether a crash or a full disk ended a log in the middle of this line."""
    cells = last_line.split(",")
    if len(cells) != HEADER.count(",") + 1:
        return len(cells) <= HEADER.count(",")
    return any(state.startswith(cells[-1]) for state in _STATES) and cells[-1] not in _STATES


def _reader(table: Table, name: str, column: int) -> _Reader:
    """Return what turns a block of one column's cells into numbers."""
    parts: dict[str, int] = {}

    def read_parts(rows: list[Row], cells: list[str]) -> list[float]:
        return [parts.setdefault(cell, len(parts)) for cell in cells]

    def read_states(rows: list[Row], cells: list[str]) -> list[float]:
        try:
            return [_STATES.index(cell.lower()) for cell in cells]
        except ValueError:
            row = next(row for row in rows if row.cell(column).lower() not in _STATES)
            cause = f"unknown state {row.cell(column)[:20]!r}. Use {', '.join(_STATES)}."
            raise table.error(row, cause) from None

    if name in ("part", "state"):
        return read_parts if name == "part" else read_states
    return _Times(table, table.headings[column].scale if name.endswith("time") else Scale())


class _Times:
    def __init__(self, table: Table, scale: Scale) -> None:
        self._table, self._scale = table, scale
        self.thousands = ThousandsCheck(scale)

    def __call__(self, rows: list[Row], cells: list[str]) -> list[float]:
        # A log has millions of rows, all of plain seconds, so those are read in one go.
        if self._scale.unit in (None, "seconds") and _PLAIN.fullmatch("\t".join(cells)):
            with suppress(ValueError):
                seconds = list(map(float, cells))
                for row, cell in zip(rows[:_SAMPLE_ROWS], cells, strict=False):
                    self.thousands.add(row.line, cell)
                return seconds
        return [self._seconds(row, cell) for row, cell in zip(rows, cells, strict=True)]

    def _seconds(self, row: Row, cell: str) -> float:
        self.thousands.add(row.line, cell)
        try:
            seconds = self._scale.seconds(cell)
        except InputError as error:
            cause = str(error)
            if "--" in cause.replace(cell, ""):  # A map takes no options: only its header can say.
                cause = f"{cause.partition('. ')[0]}. {_STATE_THE_UNIT}"
            raise self._table.error(row, cause) from None
        if seconds < 0:
            raise self._table.error(
                row, f"the time {cell} is negative. Count from the file's start."
            )
        return seconds
