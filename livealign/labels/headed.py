"""The layout of a cue sheet that has a header."""

import re
from collections.abc import Mapping

from livealign.errors import InputError
from livealign.files.doubts import rises
from livealign.files.table import Table
from livealign.files.units import is_timecode
from livealign.labels.layout import Column, Layout
from livealign.labels.reading import Reading
from livealign.labels.vocabulary import NUMBER_OR_TEXT

_SAME_SECONDS = 1.0  # One time, written twice, may be rounded to the second in one place.
_FADE_SECONDS = 60  # Few fades are longer, and few lists of cues shorter.


def headed_layout(table: Table, columns: Mapping[int, Column], reading: Reading) -> Layout:
    start = _named_start(table, columns, reading)
    if start is None:
        start = _unnamed_start(table, columns, reading)
    end, duration = (_first_with_times(table, columns, name) for name in ("end", "duration"))
    layout = Layout(start, end, duration, unit=next(iter(_named(table, "unit")), None))
    layout.text = text_column(table, columns, taken={start, end, duration, layout.unit})
    # Sonic Visualiser's regions need a value, for which we write 0, and REAPER's need a number.
    for number, column in columns.items():
        if all(re.fullmatch(r"0|[MR]\d+", cell) for cell in column.cells):
            layout.spare.add(number)
    return layout


def _named(table: Table, name: str) -> list[int]:
    """Return the columns that are headed as `name`, the surest first."""
    found = [number for number, role in table.roles.items() if role.name == name]
    return sorted(found, key=lambda number: table.roles[number].rank)


def _first_with_times(table: Table, columns: Mapping[int, Column], name: str) -> int | None:
    found = (n for n in _named(table, name) if n in columns)
    return next((n for n in found if any(re.search(r"\d", x) for x in columns[n].cells)), None)


def _named_start(table: Table, columns: Mapping[int, Column], reading: Reading) -> int | None:
    named = _named(table, "start")
    usable = [n for n in named if n in columns and columns[n].holds_times]
    usable = [n for n in usable if table.headings[n].scale.unit != "bars"]
    if not usable:
        # Reading one of these says what is wrong with it, unless another column has the times.
        has_clock = any(columns[n].is_clock for n in columns if n not in table.roles)
        is_sure = any(
            table.roles[n].rank < 2 and table.headings[n].scale.unit != "bars" for n in named
        )
        return named[0] if named and (is_sure or not has_clock) else None
    places = [n for n in usable if _is_running_order(table, columns, n, reading)]
    usable = [n for n in usable if n not in places] or usable
    rank = table.roles[usable[0]].rank
    rivals = [n for n in usable if table.roles[n].rank == rank]
    if rank == 2:  # Of "Frame" and "Seconds", only one may have all that it needs.
        rivals = [n for n in rivals if _seconds(table, columns, n, reading)] or rivals
    start = rivals[0]
    if not columns[start].is_clock:
        # "Time" and "In" may be the length of a fade, and "Position" a place in the running order.
        values = columns[start].values
        is_odd = columns[start].counts or not rises(values)
        others = [n for n in columns if n in usable or (rank > 0 and n not in table.roles)]
        if is_odd or rank == 2 or (rank == 0 and max(values, default=0) < _FADE_SECONDS):
            rivals += [n for n in others if columns[n].is_clock and rises(columns[n].values)]
        rising = [n for n in usable if table.roles[n].rank < 2 and rises(columns[n].values)]
        if not rises(values):
            rivals += rising
        elif max(values, default=0) < _FADE_SECONDS:
            rivals += [n for n in rising if max(columns[n].values, default=0) >= _FADE_SECONDS]
    for other in (n for n in rivals[1:] if not _keep_step(columns[start], columns[n])):
        ours, theirs = (_seconds(table, columns, n, reading) for n in (start, other))
        differences = [abs(a - b) for a, b in zip(ours, theirs, strict=False)]
        if not differences or max(differences) >= _SAME_SECONDS:
            raise _two_starts(table, start, other)
    if start in places:
        raise table.error(
            table.header,
            f"{table.title_of(start)} may be the running order, or seconds. "
            "Head the column of times 'start'.",
        )
    if not _seconds(table, columns, start, reading):
        # Timecode with no rate does no harm if another column tells the same times.
        twins = (n for n in usable if _keep_step(columns[start], columns[n]))
        return next((n for n in twins if _seconds(table, columns, n, reading)), start)
    return start


def _is_running_order(
    table: Table, columns: Mapping[int, Column], number: int, reading: Reading
) -> bool:
    """Tell `Position` over 1, 2, 3, with perhaps a few missing, from a position in time."""
    heading, column = table.headings[number], columns[number]
    if not heading.key.startswith(("pos", "point", "punkt")) or heading.scale.unit:
        return False
    is_whole = len(column.values) > 1 and all(cell.rstrip(".").isdigit() for cell in column.cells)
    is_dense = is_whole and max(column.values) - min(column.values) < 2 * len(column.values)
    return is_dense and not reading.stated.unit


def _keep_step(first: Column, second: Column) -> bool:
    """Tell whether two columns have the same times, but for the hour at which they begin."""
    ours, theirs = (
        Column([cell[:-3] if is_timecode(cell) else cell for cell in column.cells]).values
        for column in (first, second)  # Without the frames, whose rate may not be known.
    )
    gaps = [(a - b + _SAME_SECONDS) % 3600 for a, b in zip(ours, theirs, strict=False)]
    return max(gaps, default=3600) < 2 * _SAME_SECONDS


def _seconds(
    table: Table, columns: Mapping[int, Column], number: int, reading: Reading
) -> list[float]:
    """Return a column's times, or nothing if it cannot be read."""
    scale = table.headings[number].scale if number < len(table.headings) else reading.stated
    try:
        return list(map(scale.over(reading.stated).seconds, columns[number].cells))
    except InputError:
        return []


def _unnamed_start(table: Table, columns: Mapping[int, Column], reading: Reading) -> int:
    """Find the times by their looks, in a header whose word for them we do not know."""
    free = [n for n in columns if n not in table.roles and columns[n].holds_times]
    found = [n for n in free if columns[n].is_clock]
    is_sure = bool(found) and rises(columns[found[0]].values)  # If not, they may be lengths.
    if not found:
        found = [n for n in free if n < len(table.headings) and table.headings[n].scale.unit]
        is_sure = bool(found or reading.stated.unit)
        found = found or [
            n for n in free if not columns[n].may_be_numbering and columns[n].decimals
        ]
        found = found or (free if reading.stated.unit else [])
    if len(found) > 1:
        raise _two_starts(table, *found[:2])
    if not found:
        raise table.error(
            table.header, "no column of the header is a known time column. Add or head one 'time'."
        )
    if not is_sure:
        reading.warn(
            table.header.line,
            f"took {table.title_of(found[0])} for the time. If so, head it 'time'.",
        )
    return found[0]


def _two_starts(table: Table, first: int, second: int) -> InputError:
    return table.error(
        table.header,
        f"the time may be in {table.title_of(first)} or in {table.title_of(second)}. "
        "Head the right one 'start', and give the other another name, such as 'end' or 'other'.",
    )


def text_column(table: Table, columns: Mapping[int, Column], taken: set[int | None]) -> int | None:
    named = [n for n in _named(table, "text") if n in columns and n not in taken]
    numbers = [n for n in named if table.roles[n].rank == NUMBER_OR_TEXT and columns[n].holds_times]
    unnamed = [n for n in columns if n not in table.roles and n not in taken]
    choices = [
        *(n for n in named if n not in numbers),
        *(n for n in unnamed if not columns[n].is_all_times),
        *(n for n in _named(table, "number") if n in columns and not columns[n].holds_times),
        *numbers,
    ]
    # REAPER numbers its markers whether they have names or not.
    return next((n for n in choices if table.header.cell(n) != "#"), None)
