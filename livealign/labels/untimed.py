"""Cues with no times, for a speech: a sheet with a column of text, or a line for each."""

import re
from pathlib import Path

from livealign.files.cells import unprotect
from livealign.files.signatures import signature_of
from livealign.files.table import Table
from livealign.files.text import read_text
from livealign.files.units import looks_like_time
from livealign.labels.headed import text_column
from livealign.labels.label import Label
from livealign.labels.languages import language_columns, translations_in
from livealign.labels.layout import columns_of
from livealign.labels.operating import OperatingColumns
from livealign.labels.reading import Reading
from livealign.labels.vocabulary import NAMES


def read_untimed(path: Path) -> list[Label]:
    """Return the labels in the file's order, all at zero. There are none if the file has times."""
    if signature_of(path) in ("wav", "midi"):
        return []
    text, reading = read_text(path), Reading(path)
    table = Table(text, path, NAMES)
    # One known word may be a line of the speech, such as "Title".
    if len(table.roles) < 2:
        lines = [line.strip() for line in text.split("\n") if line.strip()]
        reading.check_count(len(lines))
        is_timed = 2 * sum(map(_begins_with_time, lines)) > len(lines) or "-->" in text
        return [] if is_timed else [Label(0, 0, line) for line in lines]
    rows = list(table)
    columns = columns_of(rows)
    if any(n in columns and role.name == "start" for n, role in table.roles.items()):
        return []
    table.check_skipped_rows(lambda _: False)
    operating = OperatingColumns.find(table, columns, set())
    column = text_column(table, columns, set())
    languages = language_columns(table)
    for row in rows:
        fields = unprotect(row.cell(column)), "", *operating.read(row, reading)
        reading.add(row.line, 0, 0, *fields, translations=translations_in(row, languages))
    return reading.labels


def _begins_with_time(line: str) -> bool:
    return looks_like_time(re.split(r"[\s,;|\]]", line.lstrip("["))[0])
