"""What a cue sheet tells a show besides times and text: the desk's numbers, and what is manual."""

import re
from collections.abc import Mapping
from typing import NamedTuple, Self

from livealign.files.cells import Row
from livealign.files.table import Table
from livealign.labels.layout import Column
from livealign.labels.reading import Reading
from livealign.labels.vocabulary import BY_HAND, DESK_NUMBERS, NO, YES

_DESK_NUMBER = re.compile(r"[A-Za-z]{0,3}\d{1,6}([.,]\d{1,4}){0,2}[A-Za-z]?\.?")
_WITH_LIST = re.compile(r"\d{1,3}/[\d.]+")  # As Eos writes them.


class OperatingColumns(NamedTuple):
    desk_number: int | None
    manual: int | None

    @classmethod
    def find(cls, table: Table, columns: Mapping[int, Column], times: set[int | None]) -> Self:
        keys = {n: table.headings[n].key for n in columns if n in table.roles and n not in times}
        numbered = (
            n
            for pattern in DESK_NUMBERS
            for n, key in keys.items()
            if re.fullmatch(pattern, key) and _holds_numbers(key, columns[n])
        )
        marked = (
            n
            for n, key in keys.items()
            if table.roles[n].name == "manual"
            and (key.startswith("manu") or any(_is(BY_HAND, x) for x in columns[n].cells))
        )
        return cls(next(numbered, None), next(marked, None))

    def read(self, row: Row, reading: Reading) -> tuple[str, bool]:
        """Return a row's desk number, and whether it is manual."""
        number, mark = row.cell(self.desk_number), row.cell(self.manual)
        if _WITH_LIST.fullmatch(number):
            reading.warn(
                row.line,
                f"cannot send {number[:20]} to a desk. Write the cue's number alone, "
                "and the list in the show's [[output]].",
            )  # It is kept, or the desk would get the cue's place, which is another cue.
        elif number and not _DESK_NUMBER.fullmatch(number):
            reading.warn(
                row.line, f"{number[:20]!r} is no cue number such as 12.5, so it has none."
            )
            number = ""
        if not _is(f"{BY_HAND}|{YES}|{NO}", mark):
            reading.warn(row.line, f"took {mark[:20]!r} for manual. If it is not, write 'auto'.")
        return number.replace(",", ".").rstrip("."), not _is(NO, mark)


def _holds_numbers(key: str, column: Column) -> bool:
    if any(map(_WITH_LIST.fullmatch, column.cells)):
        return True
    if key in ("cue", "q", "#"):  # These may hold labels such as V1, or REAPER's own M1.
        return all(cell[0].isdigit() and _DESK_NUMBER.fullmatch(cell) for cell in column.cells)
    return 2 * sum(bool(_DESK_NUMBER.fullmatch(cell)) for cell in column.cells) > len(column.cells)


def _is(pattern: str, cell: str) -> bool:
    return re.fullmatch(pattern, cell, re.IGNORECASE) is not None
