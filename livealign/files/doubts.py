"""Columns of times that can be read in two ways, which no single cell shows."""

import re
from collections.abc import Sequence
from itertools import pairwise

from livealign.errors import InputError
from livealign.files.units import Scale, how_to_state

_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_MINUTES_POINT_SECONDS = re.compile(r"(\d{1,2})(?:[.,]([0-5]\d?))?")  # A spreadsheet drops zeros.
_LONG_SECONDS = 4 * 3600  # Few pieces are longer, and whole milliseconds pass it in 15 s.
_FAR_RATIO, _FAR_SECONDS = 5, 60  # A row that is merely misplaced is seldom so far out.


class ThousandsCheck:
    """Is 1,500 one and a half, or fifteen hundred? The rest of its column has to tell."""

    def __init__(self, scale: Scale) -> None:
        self._counts_things = scale.unit in ("ms", "microseconds", "samples", "frames")
        self._doubtful: dict[str, tuple[int, str]] = {}
        self._decimal_marks: set[str] = set()

    def add(self, line: int, cell: str) -> None:
        if grouped := _GROUPED.fullmatch(cell):
            self._doubtful.setdefault(grouped[1], (line, cell))
        elif ":" not in cell:
            self._decimal_marks.update(mark for mark in ".," if mark in cell)

    def check(self, path: object) -> None:
        for mark, (line, cell) in self._doubtful.items():
            has_other_mark = bool(self._decimal_marks) or len(self._doubtful) > 1
            if mark not in self._decimal_marks and (self._counts_things or has_other_mark):
                raise InputError(
                    f"{path}:{line}: {cell!r} may be {float(cell.replace(',', '.')):g} or "
                    f"{cell.replace(mark, '')}. Write it with no mark between the thousands."
                )


def other_reading(cells: Sequence[str], seconds: Sequence[float], *, is_named: bool) -> str:
    """Say how a column with no stated unit may be meant instead, if there is a likely way.

    `is_named` is whether a heading says that these are times.
    """
    if all(cell.isdigit() for cell in cells):
        if not is_named and len(cells) > 2 and list(seconds) == [*range(1, len(cells) + 1)]:
            return f"they may be cue numbers. If they are times, {how_to_state('seconds')}"
        if max(seconds) > _LONG_SECONDS:
            return f"they may be milliseconds or samples. If so, {how_to_state('ms')}"
    if may_be_minutes(cells, seconds):
        return f"1.15 may mean 1:15. If so, {how_to_state('m.ss')}"
    with_hours = [cell for cell in cells if cell.count(":") == 2]
    are_whole_minutes = all(re.search(r":00([.,]0+)?$", cell) for cell in with_hours)
    if with_hours and are_whole_minutes and max(seconds) > (3600 if with_hours[1:] else 86399):
        return (
            "a spreadsheet may have turned a typed 1:15 into 1:15:00. "
            f"If so, type them as text. If not, {how_to_state('h:mm:ss')}"
        )
    if len(cells) > 2 and max(seconds) < 1 / 4 and any(len(cell) > 10 for cell in cells):
        return "they may be parts of a day, as spreadsheets keep times. Format them as h:mm:ss"
    return ""


def may_be_minutes(cells: Sequence[str], seconds: Sequence[float]) -> bool:
    """Tell whether times such as 1.15 make more sense as minutes and seconds."""
    found = [_MINUTES_POINT_SECONDS.fullmatch(cell) for cell in cells]
    if all(found):
        is_grid = all(re.fullmatch(r"\d+([.,](\d0?|25))?", cell) for cell in cells)
        return len(cells) > 2 and not is_grid and max(seconds) < 60
    other = [
        Scale("m.ss").seconds(x[0]) if x and x[2] else t
        for x, t in zip(found, seconds, strict=True)
    ]
    return any(":" in cell for cell in cells) and rises(other) and not rises(seconds)


def minutes_may_have_seconds(cells: Sequence[str]) -> bool:
    """Tell whether minutes such as 1.15 may be 1:15. Halves and quarters are what they seem."""
    found = [x[2] or "0" for x in map(_MINUTES_POINT_SECONDS.fullmatch, cells) if x]
    return len(found) == len(cells) and not set(found) <= {"0", "00", "25", "5", "50"}


def lone_fall(seconds: Sequence[float]) -> int | None:
    """Return where the times fall steeply, if one row breaks the order that all the others keep."""
    falls = [n for n, (a, b) in enumerate(pairwise(seconds)) if a > b]
    if len(falls) != 1:
        return None
    at = falls[0]
    is_far = seconds[at] > max(_FAR_RATIO * seconds[at + 1], seconds[at + 1] + _FAR_SECONDS)
    is_lone = any(rises([*seconds[:n], *seconds[n + 1 :]]) for n in (at, at + 1))
    return at if is_far and is_lone and len(seconds) > 2 else None


def rises(values: Sequence[float]) -> bool:
    """Tell whether they never fall, and do not all stand still."""
    return all(a <= b for a, b in pairwise(values)) and (len(values) < 2 or values[0] < values[-1])
