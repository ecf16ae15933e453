"""The layout of a cue sheet with no header, from which of its columns hold times."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise, takewhile

from livealign.errors import InputError
from livealign.files.cells import Row
from livealign.files.doubts import rises
from livealign.labels.layout import Column, Layout, rough_seconds, two_readings

_AUDACITY_DECIMALS, _SONIC_VISUALISER_DECIMALS = 6, 9
_CUE_NUMBER = re.compile(r"(cue|lx|s?q) ?[\d.]+", re.I)
_DECIMAL_COMMA = (
    "the comma may be a decimal one, or part two columns. "
    "Write decimals with a point, or add a header, such as time,label."
)


def headless_layout(rows: Sequence[Row], columns: Mapping[int, Column], delimiter: str) -> Layout:
    has_ids = all(re.fullmatch(r"[MR]\d+", row.cells[0]) for row in rows)
    if has_ids and 2 in columns and columns[2].holds_times:
        return Layout(2, end=3, text=1, spare={0, 4})  # REAPER.
    start = _start(rows, columns, delimiter)
    after = [n for n in columns if n > start]
    numbers = list(takewhile(lambda n: columns[n].is_all_times, after))
    words = [n for n in columns if n != start and not columns[n].is_all_times]
    if words[1:] and all(_CUE_NUMBER.fullmatch(cell) for cell in columns[words[0]].cells):
        words = words[1:] if words[0] < start else words
    layout = Layout(start, text=next(iter(words), None))
    if delimiter == "," and _may_have_decimal_commas(rows, start):
        layout.doubt = _DECIMAL_COMMA  # After a clock, it is a matter of under a second.
    pair = _Pair(rows, columns, start, numbers[0]) if numbers else None
    if pair and pair.is_audacity(delimiter):
        return Layout(start, end=start + 1, text=start + 2, takes_rest=True)
    if pair and layout.text is None:
        _name_by_numbers(layout, numbers, pair, delimiter)
    elif pair and len(numbers) == 1:
        is_span = pair.is_span(delimiter)
        layout.end = numbers[0] if is_span else None
        if is_span is None:
            layout.doubt = "read as time,value,label. If it is start,end,label, add that header."
    elif pair and not columns[start].is_clock:
        layout.duration = numbers[1]  # Sonic Visualiser: time, value, duration, perhaps a level.
    elif pair and pair.never_falls:
        layout.end = numbers[0]
    if layout.text is None and start > min(columns):
        layout.text = min(columns)
    layout.takes_rest = layout.text is not None and layout.text > start
    return layout


def _start(rows: Sequence[Row], columns: Mapping[int, Column], delimiter: str) -> int:
    timed = [n for n, column in columns.items() if column.holds_times]
    if not timed:
        return min(columns)  # Reading it says what is wrong.
    first = columns[timed[0]]
    if first.is_clock:
        return timed[0]
    if delimiter == "," and _may_have_decimal_commas(rows, timed[0]):
        raise InputError(_DECIMAL_COMMA)
    full = [n for n in timed[1:] if len(columns[n].values) == len(rows)]
    rising = [n for n in full if rises(columns[n].values)]
    if clocks := [n for n in full if columns[n].is_clock]:
        if first.counts and (clocks[0] in rising or first.values[0] == 1):
            return clocks[0]
        if clocks[0] in rising and first.decimals < 3:
            raise _number_or_time(timed[0], clocks[0])
    if first.may_be_numbering and rising and len(first.values) > 1:
        pair = _Pair(rows, columns, timed[0], rising[0])
        step = first.values[-1] - first.values[-2]
        is_long = first.counts and pair.second.values[-1] > first.values[-1] + step
        is_next = rising[0] == timed[0] + 1
        is_bare = len(columns) == 2 or pair.second.values[-1] == len(rows)
        are_names = is_bare and pair.second.counts and not first.counts
        if not are_names and (is_long or not (is_next and pair.is_apart)):
            raise _number_or_time(timed[0], rising[0])
    return timed[0]


def _number_or_time(first: int, second: int) -> InputError:
    return InputError(
        f"the time may be in column {first + 1}, or that may be cue numbers and the time in "
        f"column {second + 1}. Add a header, such as start,end,label or number,time,label."
    )


def _may_have_decimal_commas(rows: Sequence[Row], column: int) -> bool:
    if column and all(re.search(r" \W?[\d:]+:\d\d$", row.cell(column - 1)) for row in rows):
        return True  # As in `Storm 1:15,5`.
    pairs = [",".join(row.cells[column : column + 2]) for row in rows]
    if not all(re.fullmatch(r"[\d:]+,\d+( .*)?", pair) for pair in pairs):
        return False
    return any(re.search(r",(0\d+|\d{3,})$", x) for x in pairs) or all(" " in x for x in pairs)


class _Pair:
    """The column of times and one of numbers after it, which may be ends, values or names."""

    def __init__(
        self, rows: Sequence[Row], columns: Mapping[int, Column], first: int, second: int
    ) -> None:
        self.first, self.second = columns[first], columns[second]
        both = ((rough_seconds(row.cell(first)), rough_seconds(row.cell(second))) for row in rows)
        self.spans = [(a, b) for a, b in both if a is not None and b is not None]
        self.never_falls = all(start <= end for start, end in self.spans)
        self.is_apart = self.never_falls and all(
            end <= start for (_, end), (start, _) in pairwise(sorted(self.spans))
        )
        self.is_alike = self.first.is_clock == self.second.is_clock and (
            self.first.is_clock or self.first.decimals == self.second.decimals
        )
        self.is_value = self.first.decimals == _SONIC_VISUALISER_DECIMALS and not self.is_alike
        self._has_third_cell = all(row.width > second + 1 for row in rows)

    def is_audacity(self, delimiter: str) -> bool:
        is_exact = self.first.decimals == self.second.decimals == _AUDACITY_DECIMALS
        is_typed = self._has_third_cell and self.is_apart and not self.is_value
        return delimiter == "\t" and (is_exact or is_typed)

    def is_span(self, delimiter: str) -> bool | None:
        """Tell `start,end,label` from `time,value,label`. None means likelier a value."""
        if self.is_value:
            return False
        if not self.never_falls:
            # Among ends, one that comes too early is a slip, to be refused by its line.
            later = sum(start <= end for start, end in self.spans)
            return self.is_alike and (delimiter == "\t" or 2 * later > len(self.spans))
        if self.is_apart or self.is_alike or (self.second.decimals and not self.first.is_clock):
            return True
        if not rises(self.second.values):
            return None
        raise two_readings("start,end,label", "time,value,label")


def _name_by_numbers(layout: Layout, numbers: list[int], pair: _Pair, delimiter: str) -> None:
    """Lay out a table of nothing but numbers, as beats and a desk's cues are."""
    may_be_ends = pair.never_falls and not pair.is_value
    if len(numbers) > 2:
        layout.duration, layout.text = numbers[1], numbers[-1]
    elif len(numbers) == 2:
        if may_be_ends and delimiter == "\t":
            layout.end, layout.text = numbers
        elif may_be_ends:
            raise two_readings("start,end,label", "time,value,duration")
        else:
            layout.duration = numbers[1]
    elif (
        may_be_ends
        and pair.is_alike
        and (pair.first.is_clock or (delimiter == "\t" and pair.is_apart))
    ):
        layout.end = numbers[0]
    elif (
        may_be_ends
        and (pair.is_apart or pair.is_alike)
        and (delimiter == "\t" or pair.second.decimals)
    ):
        raise two_readings("start,end", "time,label")
    else:
        layout.text = numbers[0]
