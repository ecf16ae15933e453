"""Cue sheets that go by bars, beats and rehearsal marks."""

import re
from itertools import islice
from pathlib import Path

from livealign.errors import InputError
from livealign.files.cells import HEAD_CHARACTERS, Row, unprotect
from livealign.files.places import parse_place
from livealign.files.table import Table
from livealign.labels.headed import text_column
from livealign.labels.languages import language_columns, translations_in
from livealign.labels.layout import columns_of
from livealign.labels.operating import OperatingColumns
from livealign.labels.reading import MAX_LABELS, Reading
from livealign.labels.sheets import Sheet, read_sheet
from livealign.labels.vocabulary import NAMES

# In the order in which a place is written.
_PARTS = {
    "bar": "(?:bar|measure|takt|mesure|battuta)(?: ?(?:no|nr|number|#))?",
    "beat": "beat|schlag",
    "mark": "(?:rehearsal ?)?(?:mark|letter|figure)|ziffer",
    "pass": "pass|playing",
}
_NAMES = {"place": (_PARTS["mark"], _PARTS["pass"])} | NAMES  # A bar or a beat is known as a unit.


def is_by_bar(text: str) -> bool:
    """A sheet that also has a time for each cue goes by those."""
    head = text if len(text) < HEAD_CHARACTERS else text[:HEAD_CHARACTERS].rpartition("\n")[0]
    try:
        table = Table(head, Path(), _NAMES)
        columns = columns_of(list(table))
    except InputError:  # The usual reader says what is wrong.
        return False
    start, has_parts = _start(table), bool(_parts(table).keys() & {"bar", "mark"})
    has_places = start in columns and any(map(parse_place, columns[start].cells))
    if table.header.cells and start in columns:
        return has_places
    others = [column for number, column in columns.items() if number != start]
    if table.header.cells:
        return has_parts and not any(each.is_clock for each in others)
    return has_places and not any(each.holds_times for each in others)


def read_by_bar(text: str, reading: Reading) -> Sheet | None:
    table = Table(text, reading.path, _NAMES)
    if reading.stated.unit and _start(table) is None:  # The user knows better than the header.
        return read_sheet(text, reading)
    rows = list(islice(table, MAX_LABELS + 1))
    columns, start = columns_of(rows), _start(table)
    parts = _parts(table)
    taken = {start, *parts.values()}
    table.check_skipped_rows(lambda row: bool(parse_place(row.cell(start))))
    operating, languages = OperatingColumns.find(table, columns, taken), language_columns(table)
    column = text_column(table, columns, taken) if table.header.cells else 1
    for row in rows:
        # pandas writes 12 as 12.0 in a column that has gaps.
        cells = {name: row.cell(n).removesuffix(".0") for name, n in parts.items() if row.cell(n)}
        if "bar" in cells:  # A mark beside a bar is only for the reader.
            cells.pop("mark", None)
        written = " ".join(x if parse_place(x) else f"{name} {x}" for name, x in cells.items())
        seconds = _seconds(row, row.cell(start) or written, reading)
        fields = unprotect(row.cell(column)), "", *operating.read(row, reading)
        reading.add(
            row.line, seconds, seconds, *fields, translations=translations_in(row, languages)
        )
    used = {*taken, column, *operating, *languages.values()}
    reading.left_out += [table.title_of(number) for number in columns if number not in used]
    reading.source = "bars and marks"
    return None


def _parts(table: Table) -> dict[str, int]:
    return {
        name: number
        for name, words in _PARTS.items()
        for number, cell in enumerate(table.header.cells)
        if re.fullmatch(words, cell.strip(" ."), re.IGNORECASE)
    }


def _start(table: Table) -> int | None:
    """Return the column of times, which may also hold places."""
    starts = (n for n, role in table.roles.items() if role.name == "start")
    timed = (n for n in starts if table.headings[n].scale.unit != "bars")
    return next(timed, None) if table.header.cells else 0


def _seconds(row: Row, text: str, reading: Reading) -> float:
    if not (place := parse_place(text)):
        if text[:1].isdigit():
            return reading.seconds(row.line, text)
        raise reading.error(
            row.line, f"cannot read {text[:40]!r} as a place. Write 'bar 12 beat 3' or 'mark B'."
        )
    if not reading.locate:
        raise reading.error(row.line, "these are not seconds but bars. Only a show can find those.")
    try:
        return reading.locate(place)
    except InputError as error:
        raise reading.error(row.line, str(error)) from None
