"""Tables as people and spreadsheets save them: a title, a header, rows and comments."""

import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from livealign.errors import InputError
from livealign.files.cells import HEAD_CHARACTERS, HEAD_ROWS, Row, find_delimiter, split_rows
from livealign.files.headings import Heading, read_heading
from livealign.files.units import looks_like_time

# For each column that matters, patterns for the keys that may head it, the surest first.
Names = Mapping[str, Sequence[str]]


class Role(NamedTuple):
    name: str
    rank: int  # Which of the name's patterns it matched.


class _Header(NamedTuple):
    row: Row
    headings: list[Heading]
    roles: dict[int, Role]

    @property
    def known(self) -> int:
        return len({role.name for role in self.roles.values()})


class Table:
    """The rows of a text with tabs, semicolons, commas or bars, under its header if it has one.

    Attributes
    ----------
    header : Row
        At line 0 and empty, if there is none.
    headings : list of Heading
    roles : dict
        What each column with a known heading is.
    titles : list of Row
        Those above the header.
    comments : list of Row
        The first few that were skipped for beginning with `#`. `comment_count` counts those with
        several cells. Both fill as the rows are read.
    """

    def __init__(self, text: str, path: Path, names: Names) -> None:
        self.path, self._text, self._names = path, text, names
        likely = find_delimiter(text)
        self.delimiter, header = likely, self._find_header(likely)
        for other in "\t;,|".replace(likely, ""):  # A header knows better than a count of marks.
            if header.known < 2 and other in text[:HEAD_CHARACTERS]:
                rival = self._try_header(other)
                if rival.known >= 2:
                    self.delimiter, header = other, rival
        self.header, self.headings, self.roles = header
        self.titles: list[Row] = []
        self.comments: list[Row] = []
        self.comment_count = 0

    def __iter__(self) -> Iterator[Row]:
        header = self.header
        for row in split_rows(self._text, self.path, self.delimiter):
            if row.line <= header.line:
                self.titles += [row] if row.line < header.line else []
            elif row.cells == header.cells:
                continue  # It is repeated on each page, or where files were joined.
            elif row.is_comment:
                self.comment_count += len(row.cells) > 1
                if len(self.comments) < HEAD_ROWS:
                    self.comments.append(row)
            else:
                yield self._fitting(row)

    def numbered_rows(self) -> Iterator[Row]:
        """Yield the rows that begin as `#12`, for a table that is numbered in that way."""
        for row in split_rows(self._text, self.path, self.delimiter):
            if row.line > self.header.line and re.fullmatch(r"#[\d.]+", row.cells[0]):
                yield self._fitting(row._replace(cells=[row.cells[0][1:], *row.cells[1:]]))

    def column(self, name: str) -> int | None:
        """Return the column that is most surely headed as `name`. Two such are refused."""
        found = sorted((role.rank, n) for n, role in self.roles.items() if role.name == name)
        if len(found) > 1 and found[0][0] == found[1][0]:
            first, second = (self.title_of(n) for _, n in found[:2])
            raise self.error(self.header, f"{first} and {second} may both be {name}. Rename one.")
        return found[0][1] if found else None

    def title_of(self, column: int) -> str:
        heading = self.header.cell(column)
        return f"column {heading[:40]!r}" if heading else f"column {column + 1}"

    def skipped_rows(self) -> str:
        """Say which comments look like rows that were put out of use, if any do."""
        lines = [row.line for row in self.comments if len(row.cells) > 1]
        if not self.comment_count:
            return ""
        return f"{name_lines(lines, self.comment_count)} (marked with #)"

    def check_skipped_rows(self, is_row: Callable[[Row], bool]) -> None:
        """Refuse a row that would pass for a title, and warn of those put out of use."""
        for title in self.titles:
            if not title.is_comment and is_row(title):
                raise self.error(title, "is above the header. Move it down, or remove it.")
        if skipped := self.skipped_rows():
            warnings.warn(f"{self.path}: left out {skipped}.", stacklevel=2)

    def error(self, row: Row, message: str) -> InputError:
        return InputError(f"{self.path}:{max(row.line, 1)}: {message}")

    def _fitting(self, row: Row) -> Row:
        if self.header.cells and len(row.cells) > self.header.width:
            raise self.error(
                row,
                "has more cells than the header. Head every column, "
                "put quotes around text with commas, and write decimals with a point.",
            )
        return row

    def _try_header(self, delimiter: str) -> _Header:
        try:
            return self._find_header(delimiter)
        except InputError:
            return _Header(Row(0, [], 0), [], {})

    def _find_header(self, delimiter: str) -> _Header:
        """Return the row near the top that holds no time and names the most columns."""
        with warnings.catch_warnings(action="ignore"):  # They come again when the rows are read.
            rows = list(islice(split_rows(self._text, self.path, delimiter), HEAD_ROWS))
        best, has_seen_times = _Header(Row(0, [], 0), [], {}), False
        for row, below in zip(rows, [*rows[1:], *rows[-1:]], strict=True):
            if any(map(looks_like_time, row.cells)):
                if best.known >= 2 and not row.is_comment and not best.row.is_comment:
                    break
                has_seen_times = has_seen_times or not row.is_comment
                continue
            found = self._as_header(row)
            is_remark = row.is_comment and row.cells[0] != "#"
            if is_remark and (has_seen_times or row.width < len(below.cells)):
                continue
            # One known word is weak evidence: a title or a label may be that word, too.
            is_weak = has_seen_times or (len(row.cells) == 1 and len(below.cells) > 1)
            if found.known == 1 and (is_weak or (is_remark and not found.headings[0].scale.unit)):
                continue
            is_as_good = found.known == best.known > 0 and not has_seen_times
            if found.known > best.known or (
                is_as_good and (best.known == 1 or best.row.is_comment)
            ):
                best = found
        return best

    def _as_header(self, row: Row) -> _Header:
        headings = [read_heading(cell) for cell in row.cells]
        roles: dict[int, Role] = {}
        for column, heading in enumerate(headings):
            for name, patterns in self._names.items():
                for rank, pattern in enumerate(patterns):
                    if re.fullmatch(pattern, heading.key):
                        roles.setdefault(column, Role(name, rank))
        return _Header(row, headings, roles)


def name_lines(lines: Sequence[int], count: int | None = None) -> str:
    """Return `line 3`, or `lines 3, 5, 8 and 2 more`."""
    count = count or len(lines)
    if not lines:
        return f"{count} lines"
    more = f" and {count - len(lines[:3])} more" if count > len(lines[:3]) else ""
    return f"line{'s' if count > 1 else ''} {', '.join(map(str, lines[:3]))}{more}"
