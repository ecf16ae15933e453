"""Tables as spreadsheets save them, and cells that are safe to open in one."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from livealign.errors import InputError
from livealign.files.text import at_line
from livealign.files.times import is_time, parse_time

_HEAD_ROWS = 30  # A header, and the delimiter, are sought this far down.
_FORMULA = re.compile(r"['\s]*[=+\-@]")


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        """Return the text in a column, which is empty if the row or the table lacks it."""
        return "" if column is None or column >= len(self.cells) else self.cells[column]


class Table:
    """The rows of a text with tabs, semicolons or commas, without blank ones or a title.

    `names` gives, for each column that matters, the words that may head it.

    Attributes
    ----------
    columns : dict
        Where each of those columns is. It is empty if there is no header.
    """

    def __init__(self, text: str, path: Path, names: Mapping[str, Sequence[str]]) -> None:
        self.path, self._text = path, text
        self._header = Row(0, [])
        self.columns: dict[str, int] = {}
        self.delimiter = _find_delimiter(text)
        for row in islice(self._rows(), _HEAD_ROWS):
            if any(map(is_time, row.cells)):
                break
            words = [re.sub(r"\(.*\)|\[.*\]|[\W_]", "", cell).lower() for cell in row.cells]
            found = {
                name: words.index(word)
                for name, known in names.items()
                for word in reversed(known)
                if word in words
            }
            if len(found) > len(self.columns):
                self._header, self.columns = row, found
        for column in self.columns.values():
            if re.search(r"\b(ms|millis\w*|samples|frames|beats)\b", self._header.cells[column]):
                raise self.error(self._header, "the times are not seconds. Export seconds.")

    def __iter__(self) -> Iterator[Row]:
        """Yield the rows under the header. With none, from the first row that holds a time."""
        header, has_begun = self._header, bool(self.columns)
        for row in self._rows():
            # A row that begins with a number is never a title, however it goes on.
            is_data = re.match(r"[-+.]?\d", row.cells[0]) and len(row.cells) > 1
            has_begun = has_begun or bool(is_data) or any(map(is_time, row.cells))
            if has_begun and row.line > header.line and row.cells != header.cells:
                if header.cells and len(row.cells) > len(header.cells):
                    raise self.error(
                        row,
                        "has more cells than the header. "
                        "Put quotes around text with commas, and write decimals with a point.",
                    )
                yield row

    def time(self, row: Row, column: int | None) -> float:
        with at_line(self.path, row.line):
            return parse_time(row.cell(column))

    def error(self, row: Row, message: str) -> InputError:
        return InputError(f"{self.path}:{row.line}: {message}")

    def _rows(self) -> Iterator[Row]:
        # Audacity writes tabs, and never quotes: there a quotation mark is part of the text.
        is_quoted = self.delimiter != "\t" or re.search(r'(?m)^"|\t".*""', self._text[:65536])
        reader = csv.reader(
            (match[0] for match in re.finditer(r".*\n|.+", self._text)),
            delimiter=self.delimiter,
            quoting=csv.QUOTE_MINIMAL if is_quoted else csv.QUOTE_NONE,
            skipinitialspace=True,
        )
        line = 1
        try:
            for raw in reader:
                cells = [cell.strip() for cell in raw]
                while cells and not cells[-1]:
                    cells.pop()
                if reader.line_num > line and raw[-1].endswith("\n"):
                    raise csv.Error
                # In Audacity's files, a backslash begins a label's range of frequencies.
                is_note = cells and re.match(r"#.|sep=", cells[0]) and not any(map(is_time, cells))
                if cells and cells[0] != "\\" and not is_note:
                    yield Row(line, cells)
                line = reader.line_num + 1
        except csv.Error:
            raise InputError(f"{self.path}:{line}: a quotation never ends. Close it.") from None


def _find_delimiter(text: str) -> str:
    """Choose what parts the most lines. Of equals a comma comes last: it may be a decimal one."""
    lines = re.sub(r'"[^"]*"', "x", text[:65536]).split("\n")
    lines = [line.strip(" ") for line in lines if line.strip()][:_HEAD_ROWS]
    if lines and (declared := re.fullmatch(r"sep=(.)", lines[0])):
        return declared[1]
    # Titles do not count if there are numbers, and neither does a semicolon in a row's text.
    rows = [line for line in lines if re.match(r"[MR]?\d", line)]
    if any(re.match(r"[\d:]+\.\d*,(?!\d+[\t;])", row) for row in rows):
        return ","
    counts = {mark: sum(mark in row for row in rows or lines) for mark in "\t;,"}
    is_comma_decimal = all(re.match(r"[\d:.]+(,\d+)?([\t;]|$)", row) for row in rows)
    if rows and is_comma_decimal and (counts["\t"] or counts[";"]):
        counts[","] = 0
    return max(counts, key=lambda mark: (counts[mark], mark == "," and not any(counts.values())))


def format_csv(rows: Iterable[Iterable[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def protect(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unprotect(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
