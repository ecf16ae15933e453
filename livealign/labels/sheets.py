"""Cue sheets: labels in columns, or typed as a list."""

import re
from collections.abc import Sequence
from itertools import islice, takewhile
from typing import NamedTuple

from livealign.errors import prefixed
from livealign.files.cells import Row, unprotect
from livealign.files.headings import ONLY_A_UNIT, read_heading
from livealign.files.table import Table, name_lines
from livealign.files.units import looks_like_time
from livealign.labels.headed import headed_layout
from livealign.labels.headless import headless_layout
from livealign.labels.languages import language_columns, translations_in
from livealign.labels.layout import Layout, columns_of, split_span
from livealign.labels.operating import OperatingColumns
from livealign.labels.reading import MAX_LABELS, Reading
from livealign.labels.timing import Timing
from livealign.labels.typed import typed_form, typed_rows, without_hashes
from livealign.labels.vocabulary import NAMES

_NO_TIME_YET = re.compile(r"[#?]|(nan|inf|null|none|n/?a|tb[acd]|todo|x+|-+)$", re.I)


class Sheet(NamedTuple):
    """How a sheet with columns was understood."""

    table: Table
    rows: list[Row]  # One for each label.
    layout: Layout
    operating: OperatingColumns
    languages: dict[str, int]
    timing: Timing


def read_sheet(text: str, reading: Reading) -> Sheet | None:
    table = Table(text, reading.path, NAMES)
    listed = without_hashes(text)
    if len(table.roles) < 2 and (form := typed_form(listed, table.delimiter)):
        _read_list(listed, form, reading)
        return None
    rows = list(islice(table, MAX_LABELS + 1))
    is_numbered = not rows  # With `#`, unless every row is out of use.
    if is_numbered:
        rows = list(islice(table.numbered_rows(), MAX_LABELS + 1))
    elif skipped := table.skipped_rows():
        reading.left_out.append(skipped)
    reading.check_count(len(rows))
    if not table.header.cells:
        rows = _below_titles(table, rows, reading)
    if not rows:
        return None
    columns = columns_of(rows)
    if table.header.cells:
        layout = headed_layout(table, columns, reading)
        rows = _without_headlines(table, rows, layout, reading)
    else:
        with prefixed(f"{reading.path}:{rows[0].line}: "):
            layout = headless_layout(rows, columns, table.delimiter)
        if layout.doubt:
            reading.warn(rows[0].line, layout.doubt)
    _check_titles(table, layout, reading)
    if not rows or (is_numbered and layout.start == 0):
        return None
    operating = OperatingColumns.find(table, columns, {layout.start, layout.end, layout.duration})
    timing = Timing(reading, layout, table.headings, [*table.titles, *table.comments])
    sheet = Sheet(table, rows, layout, operating, language_columns(table), timing)
    _add_labels(sheet, reading)
    _account_for_columns(sheet, reading)
    return sheet


def _read_list(text: str, form: re.Pattern[str], reading: Reading) -> None:
    skipped, rows = typed_rows(text, form, reading)
    if skipped:
        reading.left_out.append(name_lines([row.line for row in skipped]))
    if rows:
        timing = Timing(reading, Layout(0, end=1), [], skipped)
        for row, (start, end) in zip(rows, timing.spans(rows), strict=True):
            reading.add(row.line, start, end, row.cells[2])
        reading.source = f"a typed list, as {timing.description}"


def _below_titles(table: Table, rows: list[Row], reading: Reading) -> list[Row]:
    """Set aside what is above the first row with a time. It may be a header in unknown words."""
    above = list(takewhile(lambda row: not _has_time(row), rows))
    rest = rows[len(above) :]
    while len(rest) > 1 and _is_title_with_number(rest[0], rest[1:3]):
        above, rest = [*above, rest[0]], rest[1:]
    if not rest:
        # Where something stands that was meant for a time, reading it says what is wrong.
        return [row for row in rows if re.search(r"^\W?\d|\d:\d\d", row.cells[0])]
    if above and len(above[-1].cells) >= max(2, len(rest[0].cells)):
        headings = [read_heading(cell) for cell in above[-1].cells]
        has_digits = any(re.search(r"\d", heading.key) for heading in headings)
        if above[-1].cells[0] and not has_digits and not _is_slip(above[-1].cells[0]):
            table.header, table.headings = above.pop(), headings
            reading.left_out.append(f"line {table.header.line} (taken for a header)")
    table.titles = above
    return rest


def _has_time(row: Row) -> bool:
    return any(looks_like_time(split_span(cell)[0]) for cell in row.cells)


def _is_title_with_number(row: Row, below: Sequence[Row]) -> bool:
    """Tell `Act,1` and `2026,Tour` from a first row."""
    numbers = [cell for cell in row.cells if looks_like_time(cell)]
    if not all(cell.isdigit() for cell in numbers):
        return False
    if looks_like_time(row.cells[0]):
        is_year = re.fullmatch(r"(19|20)\d\d", row.cells[0]) and len(numbers) == 1
        return bool(is_year) and not re.match(r"\d{4}", below[0].cells[0])
    return all(looks_like_time(each.cells[0]) for each in below) or not _has_time(row)


def _check_titles(table: Table, layout: Layout, reading: Reading) -> None:
    """Let no row pass for a title: refuse one with a slip, and name whatever else may be one."""
    titles = [row for row in table.titles if not row.is_comment]
    if table.roles:
        titles = [row for row in titles if looks_like_time(row.cell(layout.start))]
    else:
        for row in titles:
            cell = row.cell(layout.start)
            is_like_row = len(row.cells) > 1 and (not cell or re.search(r"\d[:.,]\d+$", cell))
            if is_like_row or _is_slip(cell):
                reading.seconds(row.line, cell)
    if titles:
        reading.left_out.append(f"{name_lines([row.line for row in titles])} (taken for a title)")


def _is_slip(cell: str) -> bool:
    """Tell a mistyped time, or a spreadsheet's error in its place, from words."""
    has_few_letters = len(re.findall(r"[^\W\d]", cell)) <= 2
    return bool(_NO_TIME_YET.match(cell)) or (has_few_letters and bool(re.search(r"\d", cell)))


def _without_headlines(
    table: Table, rows: list[Row], layout: Layout, reading: Reading
) -> list[Row]:
    """Leave out rows such as `Act 2`, which have words in their first cell and nothing else."""
    first = next(n for n, cell in enumerate(table.header.cells) if cell)
    if first == layout.text or len(table.header.cells) < 2:
        return rows
    lines = {
        row.line
        for row in rows
        if len(row.cells) == first + 1
        and re.match(r"\W*[^\W\d]{3}", row.cells[first])
        and not re.search(r"\d[:.,]\d|^#", row.cells[first])
        and read_heading(row.cells[first]).key != ONLY_A_UNIT
    }
    if lines:
        reading.left_out.append(f"{name_lines(sorted(lines))} (no time)")
    return [row for row in rows if row.line not in lines]


def _add_labels(sheet: Sheet, reading: Reading) -> None:
    table, rows, layout, operating, languages, timing = sheet
    has_tabs = table.delimiter == "\t"
    for row, (start, end) in zip(rows, timing.spans(rows), strict=True):
        text = row.cell(layout.text)
        if layout.takes_rest:
            joint = " " if has_tabs else f"{table.delimiter} "
            text = joint.join(filter(None, row.cells[layout.text :]))
        text = text if has_tabs else unprotect(text)
        operated, others = operating.read(row, reading), translations_in(row, languages)
        reading.add(row.line, start, end, text, "", *operated, translations=others)
    reading.source = f"{table.title_of(layout.start)}, as {timing.description}"
    for name, column in ("ends", layout.end), ("lengths", layout.duration), ("text", layout.text):
        if column is not None and any(row.cell(column) for row in rows):
            reading.source += f"; {name} from {table.title_of(column)}"


def _account_for_columns(sheet: Sheet, reading: Reading) -> None:
    table, rows, layout, operating, languages, _ = sheet
    if languages:
        reading.source += f"; languages {', '.join(languages)}"
    used = {layout.start, layout.end, layout.duration, layout.text, layout.unit, *layout.spare}
    used |= set(languages.values())
    running = [str(n) for n in range(1, len(rows) + 1)]
    for number, column in columns_of(rows).items():
        if number in operating:
            what = "numbered" if number == operating.desk_number else "marked manual"
            reading.source += f"; {what} in {table.title_of(number)}"
            continue
        if number in used or (layout.takes_rest and number > (layout.text or 0)):
            continue
        if column.cells == running:  # Cues are numbered like this anyway.
            reading.source += f"; numbered in {table.title_of(number)}"
        else:
            reading.left_out.append(table.title_of(number))
