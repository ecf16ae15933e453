"""Labels in columns: Audacity, Sonic Visualiser, REAPER and plain CSV."""

import re
from collections.abc import Sequence
from pathlib import Path

from livealign.files.table import Row, Table, format_csv, protect, unprotect
from livealign.files.times import format_time, is_time
from livealign.labels.label import Label

_NAMES = {
    "start": ("start", "starttime", "time", "begin", "seconds", "position", "onset", "in"),
    "end": ("end", "endtime", "stop", "out"),
    "duration": ("duration", "length"),
    "text": ("label", "text", "name", "title", "marker", "cue", "description", "comment"),
}


def parse_columns(text: str, path: Path) -> list[Label]:
    table = Table(text, path, _NAMES)
    rows = list(table)
    if not rows:
        return []
    columns = table.columns if "start" in table.columns else _guess_columns(table, rows)
    return [_label(table, row, columns) for row in rows]


def _guess_columns(table: Table, rows: list[Row]) -> dict[str, int]:
    """Tell what the columns of a table with no header are, from which of them hold numbers."""
    if all(re.fullmatch(r"[MR]\d+", row.cells[0]) for row in rows):
        return {"text": 1, "start": 2, "end": 3}
    if is_time(rows[0].cell(1)) and not any(is_time(row.cell(0)) for row in rows):
        return {"text": 0, "start": 1, "end": 2}
    if table.delimiter == "\t":
        return {"start": 0, "end": 1, "text": 2}
    width = max(len(row.cells) for row in rows)
    numbers = next(
        (n for n in range(1, width) if not all(is_time(r.cell(n).lstrip("-")) for r in rows)), width
    )
    if table.delimiter == "," and numbers > 1 and _may_have_decimal_commas(rows):
        raise table.error(
            rows[0], "the first comma may be a decimal one. Add a header, such as time,label."
        )
    if numbers == width == 2:  # Moments named by numbers, as beats and desk cues are.
        return {"start": 0, "text": 1}
    if numbers == 2 and all(_ends_after_start(table, row) for row in rows):
        return {"start": 0, "end": 1, "text": 2}
    if numbers == width == 3 and all(_ends_after_start(table, row) for row in rows):
        raise table.error(
            rows[0],
            "cannot tell start,end,label from time,value,duration. Add one of these as a header.",
        )
    # Sonic Visualiser: a time, then perhaps a value, a duration and a level, then the label.
    return {"start": 0, "text": numbers} | ({"duration": 2} if numbers > 2 else {})


def _may_have_decimal_commas(rows: list[Row]) -> bool:
    is_whole = all(re.fullmatch(r"[\d:]+,\d+", ",".join(row.cells[:2])) for row in rows)
    return is_whole and any(re.fullmatch(r"0\d+|\d{3,}", row.cells[1]) for row in rows)


def _ends_after_start(table: Table, row: Row) -> bool:
    return is_time(row.cell(1)) and table.time(row, 1) >= table.time(row, 0)


def _label(table: Table, row: Row, columns: dict[str, int]) -> Label:
    if table.delimiter == "\t" and not table.columns and not is_time(row.cell(1) or "0"):
        columns = {"start": 0, "text": 1}  # Audacity reads a line with no end, too.
    start = end = table.time(row, columns["start"])
    text = row.cell(columns.get("text"))
    if not table.columns and columns["text"] == max(columns.values()):
        # Some programs never quote, so the last column takes the rest of the row.
        text = f"{table.delimiter} ".join(row.cells[columns["text"] :])
    if row.cell(columns.get("end")):
        end = table.time(row, columns["end"])
    elif row.cell(columns.get("duration")):
        end += table.time(row, columns["duration"])
    if end < start:
        raise table.error(row, "the label ends before it starts. Check its times.")
    return Label(start, end, text if table.delimiter == "\t" else unprotect(text))


def format_audacity(labels: Sequence[Label]) -> str:
    return "".join(f"{each.start:.6f}\t{each.end:.6f}\t{each.line}\n" for each in labels)


def format_plain(labels: Sequence[Label]) -> str:
    rows = [(f"{each.start:.6f}", f"{each.end:.6f}", protect(each.text)) for each in labels]
    return format_csv([("start", "end", "label"), *rows])


def format_sonic_visualiser(labels: Sequence[Label]) -> str:
    """Write instants or, if any label has a length, regions."""
    rows = [["TIME", "VALUE", "DURATION", "LABEL"]]
    rows += [[f"{x.start:.6f}", "0", f"{x.end - x.start:.6f}", protect(x.text)] for x in labels]
    are_instants = all(each.start == each.end for each in labels)
    return format_csv([row[0], row[-1]] if are_instants else row for row in rows)


def format_reaper(labels: Sequence[Label]) -> str:
    rows, counts = [["#", "Name", "Start", "End", "Length"]], {"M": 0, "R": 0}
    for each in labels:
        kind = "R" if each.end > each.start else "M"
        counts[kind] += 1
        times = [format_time(t, decimals=3) for t in (each.start, each.end, each.end - each.start)]
        shown = times if kind == "R" else [times[0], "", ""]
        rows.append([f"{kind}{counts[kind]}", protect(each.line), *shown])
    return format_csv(rows)
