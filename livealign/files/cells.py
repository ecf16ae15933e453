"""Text parted into rows of cells, and cells that are safe to open in a spreadsheet."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from livealign.errors import InputError
from livealign.files.text import each_line

HEAD_ROWS = 100  # A header, and the delimiter, are sought this far down.
HEAD_CHARACTERS = 1 << 16
MAX_COLUMNS = 1000

# Where a spreadsheet may begin a cell, whichever delimiter it expects, and find a formula.
_CELL_START, _FORMULA = r"(?:^|(?<=[;\t\n]))", r"(?=['\" \xa0]*+[=+\-@])"
_ERROR_VALUE = re.compile(r"#(?:[A-ZÀ-Ý¡¿][A-ZÀ-Ý/0_]+[!?]|N/?[AVDB]\b|#{3,}$)")
_AUDACITY_ROW = re.compile(r"-?\d+[.,]\d{6}\t-?\d+[.,]\d{6}\t")


class Row(NamedTuple):
    line: int
    cells: list[str]  # Without the empty ones at the end.
    width: int  # With them.

    def cell(self, column: int | None) -> str:
        """Return the text in a column, which is empty if the row or the table lacks it."""
        return "" if column is None or column >= len(self.cells) else self.cells[column]

    @property
    def is_comment(self) -> bool:
        """Whether it begins with `#`, and not with a spreadsheet's error such as `#REF!`."""
        first = self.cells[0] or next(filter(None, self.cells))
        if first[0] != "#" or (not self.cells[0] and re.fullmatch(r"#\w+", first)):
            return False
        return len(self.cells) == 1 or not _ERROR_VALUE.match(first)


def split_rows(text: str, path: Path, delimiter: str) -> Iterator[Row]:
    """Yield the rows that are not blank."""
    lines, padding = enumerate(each_line(text), 1), f"{delimiter} "
    quoting = _Quoting(text, path, delimiter)
    at = 0
    for number, line in lines:
        width = line.count(delimiter) + 1
        if '"' in line and not line.startswith("#"):
            raw, stop = quoting.split(at, number)
            for _ in range(text.count("\n", at, stop)):
                next(lines, None)
            width, at = len(raw), stop + 1
        else:
            raw, at = line.rstrip(padding).split(delimiter, MAX_COLUMNS), at + len(line) + 1
        cells = [cell.strip() for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MAX_COLUMNS:
            raise InputError(f"{path}:{number}: has over {MAX_COLUMNS} columns. Remove some.")
        if cells and not _is_furniture(cells[0], line, delimiter):
            yield Row(number, cells, width)


def _is_furniture(first: str, line: str, delimiter: str) -> bool:
    """Tell Excel's `sep=`, Audacity's frequencies, and Markdown's fences and rules."""
    is_rule = delimiter == "|" and not line.strip("|-:+= ")
    return first in ("\\", "sep=") or line.startswith("```") or is_rule


class _Quoting:
    """Quotes as spreadsheets write them. Others, as in `"Hello" she said`, are part of the text."""

    def __init__(self, text: str, path: Path, delimiter: str) -> None:
        self._text, self._path, self._delimiter = text, path, delimiter
        mark = re.escape(delimiter)
        self._quoted = re.compile(rf' *+"((?:[^"]++|"")*+)" *+(?={mark}|\n|\Z)')
        self._bare = re.compile(rf"[^{mark}\n]*")
        self._row_within = re.compile(rf"\n(?:[^\n{mark}]*{mark})?\d[\d:.]*(?:{mark}|$)")
        # A list with tabs and no header is seldom from a spreadsheet, and Audacity never quotes.
        # There, quotes are text unless they hold something that a spreadsheet would have quoted.
        self._reason = re.compile("")
        if delimiter == "\t" and re.match(r"\s*-?[\d:.,]+\t", text[:100]):
            self._reason = re.compile(r'["\n\t]' if _AUDACITY_ROW.match(text) else r'[",;\n\t]')

    def split(self, at: int, line: int) -> tuple[list[str], int]:
        """Return the cells of the row that begins at `at`, and where it ends."""
        cells: list[str] = []
        while True:
            match = self._quoted.match(self._text, at)
            if match and self._is_quoting(match[1], line):
                cell = match[1].replace('""', '"')
            else:
                match = self._bare.match(self._text, at)
                assert match  # It matches nothing, too.
                cell = match[0]
                if self._delimiter != "\t" and cell.lstrip().rfind('"') == 0:
                    self._check_closed(match.end(), line)
            if len(cells) <= MAX_COLUMNS or cell:
                cells.append(cell)
            at = match.end()
            if not self._text.startswith(self._delimiter, at) or len(cells) > MAX_COLUMNS + 1:
                return cells, at
            at += 1

    def _is_quoting(self, within: str, line: int) -> bool:
        if self._delimiter in within and self._row_within.search(within):
            if self._delimiter == "\t":
                return False
            warnings.warn(
                f"{self._path}:{line}: a quotation takes in what looks like the next row. "
                "If it is one, close the quotation on its own line.",
                stacklevel=2,
            )
        return bool(self._reason.search(within))

    def _check_closed(self, at: int, line: int) -> None:
        if not re.compile(r'[^"\n]*+"').match(self._text, at):
            raise InputError(f"{self._path}:{line}: a quotation never ends. Close it.")


def find_delimiter(text: str) -> str:
    """Choose what parts the most lines. Of equals a comma comes last: it may be a decimal one."""
    head = re.sub(r'"[^"]*"', "x", text[:HEAD_CHARACTERS])
    head = re.sub(r"\b(\d\d:\d\d:\d\d|\d\d;\d\d;\d\d);(\d\d)(?=[\t,| ])", "0:00", head)  # Timecode.
    lines = list(islice(filter(str.strip, (x.strip(" ") for x in head.split("\n"))), HEAD_ROWS))
    if lines and (declared := re.fullmatch(r"sep=([,;|\t])", lines[0])):
        return declared[1]
    # Titles do not count if there are numbers, and neither does a semicolon in a row's text.
    rows = [line for line in lines if re.match(r"[MR]?\d", line)]
    if any(re.match(r"[\d:]+\.\d*,(?!\d+[\t;])", row) for row in rows):
        return ","
    counts = {mark: sum(mark in row for row in rows or lines) for mark in "\t;,|"}
    is_comma_decimal = all(re.match(r"[\d:.]+(,\d+)? *([\t;|]|$)", row) for row in rows)
    if rows and is_comma_decimal and (counts["\t"] or counts[";"] or counts["|"]):
        counts[","] = 0
    return max(counts, key=lambda mark: (counts[mark], mark == "," and not any(counts.values())))


def format_csv(rows: Iterable[Iterable[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def protect(text: str) -> str:
    """Put an apostrophe before whatever a spreadsheet would take for a formula."""
    return re.sub(_CELL_START + _FORMULA, "'", text)


def unprotect(cell: str) -> str:
    return re.sub(f"{_CELL_START}'{_FORMULA}", "", cell) if "'" in cell else cell
