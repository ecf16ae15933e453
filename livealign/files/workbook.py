"""An Excel workbook, as the text that it shows."""

import csv
import io
import re
import warnings
import zipfile
from datetime import time, timedelta
from itertools import takewhile
from pathlib import Path
from typing import Any

from livealign.errors import InputError
from livealign.files.inputs import MEGABYTE
from livealign.files.times import format_time

MAX_WORKBOOK_ROWS = 50_000
_MAX_CELLS = 4_000_000  # With the empty ones, which cost time but take no room in the file.
_MAX_FORMAT_CHARACTERS = 255  # As in Excel.
_TIME_CELL = re.compile(r"(?m)(?:^|\t)\d[\d.,;]*+(?::|\t|$)")
_FORMAT_PART = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|General|(?<=[0#?]),[0#?]|\.[0#?]+|.')


def workbook_text(data: bytes, path: Path, *, max_megabytes: int) -> str:
    """Return the sheet that was open, with tabs between its cells."""
    import openpyxl

    try:
        _check_size(data, path, max_megabytes)
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            shown.sort(key=lambda sheet: sheet is not book.active)
            sheets = [(sheet.title, *_sheet_text(sheet, path)) for sheet in shown]
    except (InputError, MemoryError):
        raise
    except Exception:  # Damage comes out of the zip, XML and workbook layers as any kind of error.
        raise InputError(
            f"{path}: is not a text file or an .xlsx workbook, or is damaged. Export it as CSV."
        ) from None
    filled = [(title, text, struck) for title, text, struck in sheets if text.strip()]
    if not filled:
        return ""
    filled.sort(key=lambda sheet: not _TIME_CELL.search(sheet[1]))  # A cover page comes last.
    title, text, struck = filled[0]
    if len(filled) > 1:
        others = ", ".join(repr(name) for name, *_ in filled[1:])
        warnings.warn(
            f"{path}: read the sheet {title!r}, and left out {others}. "
            "For another one, save the workbook with that sheet open.",
            stacklevel=2,
        )
    if struck:
        warnings.warn(
            f"{path}:{struck}: is struck through, but was read. Begin it with # to leave it out.",
            stacklevel=2,
        )
    return text


def _check_size(data: bytes, path: Path, max_megabytes: int) -> None:
    """Refuse by the packed parts, since parsing them takes seconds."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [part for part in archive.infolist() if "/media/" not in part.filename]
        if sum(part.file_size for part in parts) > max_megabytes * MEGABYTE:
            raise InputError(f"{path}: is over {max_megabytes} MB unpacked. Export it as CSV.")
        if sum(archive.read(part).count(b"</row>") for part in parts) > MAX_WORKBOOK_ROWS:
            raise InputError(f"{path}: has over {MAX_WORKBOOK_ROWS} rows. Export it as CSV.")


def _sheet_text(sheet: Any, path: Path) -> tuple[str, int | None]:
    """Return a sheet's text, and its first row that is struck through."""
    sheet.reset_dimensions()  # Some programs state them wrongly.
    text, cell_count, struck = io.StringIO(), 0, None
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for number, row in enumerate(sheet.iter_rows(), 1):
        cell_count += 1 + len(row)
        if cell_count > _MAX_CELLS:
            raise InputError(f"{path}: spans over {_MAX_CELLS} cells. Export it as CSV.")
        filled = [cell for cell in row if cell.value is not None]
        writer.writerow(map(_shown, row) if filled else ())
        if filled and not struck and all(cell.font.strike for cell in filled):
            struck = number
    return text.getvalue(), struck


def _shown(cell: Any) -> str:
    value = cell.value
    if isinstance(value, time):
        seconds = value.second + value.microsecond / 1e6
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=seconds)
    if isinstance(value, timedelta):
        clock = format_time(abs(value.total_seconds()), decimals=3, hours=True).removesuffix(".000")
        if "s" not in cell.number_format.lower() or value.days > 0:
            # Typed as 1:15, it is kept as an hour and a quarter, but is shown and meant as typed.
            # From 24:00 on it is shown with seconds too, but no recording is that long.
            clock = clock.removesuffix(":00")
        return f"-{clock}" if value < timedelta(0) else clock
    if type(value) in (int, float):
        value = _with_literals(value, cell.number_format)
    return "" if value is None else str(value).replace("\t", " ")


def _with_literals(number: float, number_format: str) -> str:
    """Write 115 as `1:15` or `115 ms` if its format does. No decimal is rounded away."""
    if number_format == "General":
        return f"{number:.15g}"
    sections = _FORMAT_PART.findall(number_format[:_MAX_FORMAT_CHARACTERS])
    parts = list(takewhile(lambda part: part != ";", sections))
    places = [n for n, x in enumerate(parts) if re.fullmatch(r",?[0#?]|General|\.[0#?]+", x)]
    if not places or {"E", "/", "%"} & set(parts):
        return f"{number:.15g}"
    shown = ["" if x[0] in "[_*" else x.removeprefix("\\").strip('"') for x in parts]
    digits, point, decimals = f"{abs(number):.15g}".partition(".")
    for at in reversed(places):
        if parts[at][0] == "." and at != places[0]:
            shown[at] = ""
        else:  # Each place takes one digit from the right, and the first takes all that are left.
            digits, taken = ("", digits) if at == places[0] else (digits[:-1], digits[-1:])
            shown[at] = taken or ("0" if parts[at] == "0" else "")
    shown[places[-1]] += point + decimals
    return ("-" if number < 0 else "") + "".join(shown)
