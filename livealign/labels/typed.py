"""Lists as people type them, with no columns: `1:15 - Storm`, or `3. Storm (1:15)`."""

import re
from collections import Counter
from itertools import islice

from livealign.files.cells import HEAD_CHARACTERS, HEAD_ROWS, Row
from livealign.files.doubts import rises
from livealign.files.text import each_line
from livealign.files.times import plain
from livealign.files.units import how_to_state, is_number, looks_like_time
from livealign.labels.layout import rough_seconds
from livealign.labels.reading import Reading

_CLOCK = (
    r"-?\d{1,3}(?:[:\uff1a;]\d{1,3}){1,3}(?:[.,]\d{1,9})?"
    r"|(?:\d{1,2}h ?)?\d{1,3}(?:m|'|\u2019| ?min ?)\d\d?(?:s|\"|\u201d|'')?"
    r"|\d{1,6}(?:\.\d+)? ?m?s\b"
)
_DECIMAL = r"\d{1,9}[.,]\d{1,12}"
_DASH = r"[-\u2013\u2014\u2192>~]{1,3}"
_MARKS = r"[\s\u200e\u200f\u202a-\u202e]"
_LEAD = rf"{_MARKS}*+(?:[-*\u2022\u2013\u2192\u25a0-\u27bf]\ufe0f? +)?"
_NUMBERING = r"(?:(?:cue |lx |q)?(?P<number>\d{1,4}(?:\.\d)?)[.):]? +(?:[-\u2013@] )?)?"
_GAP = rf"(?:{_MARKS}*+(?:{_DASH}|[:|=])(?: +|(?=[^\W\d]))|{_MARKS}++|$)"
# Each has the groups start, end and text. A list is in the form that most of its lines fit.
_FORMS = [
    re.compile(form, re.I)
    for form in (
        rf"{_LEAD}{_NUMBERING}[(@]?(?P<start>{_CLOCK})"
        rf"(?:(?: ?{_DASH} ?| +| to | bis )(?P<end>{_CLOCK}))?\)?{_GAP}(?P<text>.*)",
        rf"{_LEAD}(?:\d{{1,4}}[.)] +)?(?P<text>\S.{{0,500}}?)(?: {_DASH}|:| @| at)? [(\[@]?"
        rf"(?P<start>{_CLOCK})(?: ?{_DASH} ?(?P<end>{_CLOCK}))?[)\]]?",
        rf"{_LEAD}(?P<start>{_DECIMAL}|\d{{1,9}})(?:(?: ?{_DASH} ?| +)(?P<end>{_DECIMAL}))?"
        rf"{_GAP}(?P<text>.*)",
    )
]
_TIME_FIRST, _TIME_LAST, _NUMBER_FIRST = _FORMS


def without_hashes(text: str) -> str:
    """Take `#1 0:05 Dawn` for numbering, unless a line with a time does without the `#`."""
    if re.search(r"(?m)^(?! *#).*\d:\d\d", text[:HEAD_CHARACTERS]):
        return text
    return re.sub(r"(?m)^ *#(?=\d+\W{1,9}\d+:\d\d)", "", text)


def typed_form(text: str, delimiter: str) -> re.Pattern[str] | None:
    """Return the form of a typed list, if the text is more like one than like a table."""
    head = (line.strip() for line in text[:HEAD_CHARACTERS].split("\n"))
    lines = list(islice((line for line in head if line and line[0] != "#"), HEAD_ROWS))
    loose = [line for line in lines if not _is_row(line.split(delimiter))]
    counts = [sum(bool(form.fullmatch(line)) for line in loose) for form in _FORMS]
    if max(counts) <= len(lines) - len(loose):
        return None
    return _FORMS[counts.index(max(counts))]


def _is_row(cells: list[str]) -> bool:
    """Tell whether a time has a cell to itself, and is no mere number as in `1:15 Horns, 2`."""
    times = [cell for cell in cells if looks_like_time(cell.strip('" '))]
    typed = _TIME_FIRST.fullmatch(cells[0])
    return bool(times) and not (typed and typed["text"] and all(map(is_number, times)))


def typed_rows(text: str, form: re.Pattern[str], reading: Reading) -> tuple[list[Row], list[Row]]:
    """Return the lines that gave no label, and the others as rows of start, end and text."""
    skipped: list[Row] = []
    found: dict[int, re.Match[str]] = {}
    has_own_numbers = False
    for number, line in enumerate(map(str.strip, each_line(text)), 1):
        if not line.strip("-=_* "):
            continue
        if line[0] == "#" and not (form is _TIME_LAST and re.match(r"#\d+ ", line)):
            skipped.append(Row(number, [line], 1))
        elif match := form.fullmatch(line):
            found[number] = match
            reading.check_count(len(found))
            if match.groupdict().get("number") not in (None, str(len(found))):
                has_own_numbers = True
        elif found or re.search(r"\w:\d\d|^\W*\w?[.,]?\d+[.,:]\w", plain(line)):
            raise reading.error(
                number,
                f"cannot read {line[:40]!r} as a time and a label, like the other lines. "
                "Mend it, or begin it with # to leave it out.",
            )
        else:
            skipped.append(Row(number, [line], 1))
    if has_own_numbers:
        reading.left_out.append("the numbers before the times")
    rows = _as_rows(found)
    if rows:
        _check(rows, form, reading)
    return skipped, rows


def _as_rows(found: dict[int, re.Match[str]]) -> list[Row]:
    """Keep `3:10 to Yuma` whole: an end is written like its start, and not where most have text."""
    joints = Counter((_joint(match), bool(match["end"])) for match in found.values())
    rows = []
    for number, match in found.items():
        start, end, text = match["start"], match["end"] or "", match["text"]
        if end and match.re is not _TIME_LAST:
            joint = _joint(match)
            if not _are_alike(start, end) or joints[joint, False] >= joints[joint, True]:
                end, text = "", match.string[match.start("end") :]
        rows.append(Row(number, [start, end, text], 3))
    return rows


def _joint(match: re.Match[str]) -> str:
    """Return what stands between the start and whatever follows it."""
    return match.string[match.end("start") : match.start("end" if match["end"] else "text")].strip()


def _are_alike(first: str, second: str) -> bool:
    return (":" in plain(first)) == (":" in plain(second))


def _check(rows: list[Row], form: re.Pattern[str], reading: Reading) -> None:
    starts, line = [row.cells[0] for row in rows], rows[0].line
    if form is _TIME_LAST:
        if any(re.search(r"\d:\d\d:\d\d|^INDEX \d", row.cells[2]) for row in rows):
            raise reading.error(line, "is an edit list or a disc's index. Export markers as CSV.")
        for row in rows:
            start, _, text = row.cells
            others = re.findall(rf"\b(?:{_CLOCK})", text)
            if other := next((x for x in others if _are_alike(x, start)), None):
                raise reading.error(
                    row.line,
                    f"the time may be {other} or {start}. "
                    "Put each line's time at its beginning, as in '1:15-1:19 Storm'.",
                )
        if not rises([rough_seconds(start) or 0.0 for start in starts]):
            raise reading.error(
                line,
                "the times do not rise, so they may be lengths and not starts. "
                "If they are starts, put each at the beginning of its line.",
            )
    elif crowded := [row.line for row in rows if re.search(r"\S \d+:\d\d \W*\w", row.cells[2])]:
        reading.warn_of_crowding(crowded)
    if reading.stated.unit or not all(map(is_number, starts)):
        return
    if all(start.isdigit() for start in starts):
        raise reading.error(
            line,
            f"the lines may begin with cue numbers or seconds. "
            f"If times, {how_to_state('seconds')}.",
        )
    if all(re.fullmatch(r"\d+([.,][0-5]\d)?", start) for start in starts):
        raise reading.error(
            line, "1.15 may be seconds, or mean 1:15. Give --time-unit seconds or m.ss."
        )
