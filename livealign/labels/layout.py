"""What the columns of a cue sheet hold, and which of them is which."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from livealign.errors import InputError
from livealign.files.cells import Row
from livealign.files.doubts import rises
from livealign.files.units import Scale, is_number, looks_like_time

# Only order matters where columns are compared, so any rate that reads all timecode will do.
_ANY_RATE = Scale(fps=59.94)
_SPAN = re.compile(r"(\S[^-\u2013\u2014]{0,30}?) ?[-\u2013\u2014] ?(\S{1,30})")


@dataclass
class Layout:
    start: int
    end: int | None = None
    duration: int | None = None
    text: int | None = None
    unit: int | None = None
    takes_rest: bool = False  # Some programs never quote, so the text runs to the row's end.
    spare: set[int] = field(default_factory=set)  # Columns that say nothing that the others do not.
    doubt: str = ""  # Another way to read it, whose starts are within a second.


@dataclass
class Column:
    """The cells of one column that are not empty."""

    cells: list[str] = field(default_factory=list)

    @cached_property
    def holds_times(self) -> bool:
        """Whether half or more are times. The rest are then slips, to be refused by their line."""
        return self._time_count > 0 and 2 * self._time_count >= len(self.cells)

    @cached_property
    def is_all_times(self) -> bool:
        return self._time_count == len(self.cells) > 0

    @cached_property
    def is_clock(self) -> bool:
        """Whether it has times that no other kind of number looks like, such as 1:15."""
        return self.holds_times and any(
            not is_number(cell) and looks_like_time(split_span(cell)[0]) for cell in self.cells
        )

    @cached_property
    def values(self) -> list[float]:
        return [value for value in map(rough_seconds, self.cells) if value is not None]

    @cached_property
    def decimals(self) -> int:
        return max(
            (len(x[0]) for c in self.cells if (x := re.search(r"(?<=[.,])\d+$", c))), default=0
        )

    @cached_property
    def may_be_numbering(self) -> bool:
        """Whether it could be cue numbers, which rise and are whole but for a few put between."""
        whole = sum(cell.rstrip(".").isdigit() for cell in self.cells)
        is_plain = self.is_all_times and not self.is_clock and self.decimals <= 2
        return is_plain and 2 * whole >= len(self.cells) and rises(self.values)

    @cached_property
    def counts(self) -> bool:
        """Whether it goes up as only numbering does: by one at most, or by equal steps."""
        steps = {b - a for a, b in pairwise(self.values)}
        return self.may_be_numbering and (max(steps, default=0) <= 1 or len(steps) == 1)

    @cached_property
    def _time_count(self) -> int:
        return sum(looks_like_time(split_span(cell)[0]) for cell in self.cells)


def columns_of(rows: Sequence[Row]) -> dict[int, Column]:
    """Return the columns that hold anything, from left to right."""
    columns: dict[int, Column] = defaultdict(Column)
    for row in rows:
        for number, cell in enumerate(row.cells):
            if cell:
                columns[number].cells.append(cell)
    return dict(sorted(columns.items()))


def split_span(cell: str) -> tuple[str, str]:
    """Part `0:05-0:10` into its start and end. Any other cell is a start alone."""
    span = _SPAN.fullmatch(cell) if ":" in cell else None
    if span and looks_like_time(span[1]) and looks_like_time(span[2]):
        return span[1], span[2]
    return cell, ""


def rough_seconds(cell: str) -> float | None:
    with suppress(ValueError):
        return (
            float(cell.replace(",", "."))
            if is_number(cell)
            else _ANY_RATE.seconds(split_span(cell)[0])
        )
    return None


def two_readings(first: str, second: str) -> InputError:
    return InputError(f"cannot tell {first} from {second}. Add one of these as a header.")
