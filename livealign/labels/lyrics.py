"""Lyrics in LRC."""

import re
from collections.abc import Sequence

from livealign.files.table import name_lines
from livealign.files.text import each_line
from livealign.files.times import plain
from livealign.labels.label import JOINER, Label
from livealign.labels.reading import Reading

STAMP = re.compile(r"\s*+\[ ?(-?\d+(?:[:\uff1a]\d+){1,3}(?:[.,]\d+)?) ?\]")

_THREE_PARTS = re.compile(r"\[\d+:\d+:(\d+)\]")
_TAG = re.compile(r"\[[a-zA-Z#]{1,20}:.*\]|#.*")
_WORD_STAMP = re.compile(r"<\d+:\d+(\.\d+)?>")


def read_lrc(text: str, reading: Reading) -> None:
    reading.check_count(sum(1 for _ in re.finditer(r"\[\d+:\d", text)))
    offset = re.search(r"(?im)^[ \t]*\[offset: *([-+]?\d{1,9}) *\]", text)
    early_seconds = int(offset[1]) / 1000 if offset else 0.0
    has_hundredths, stray = _has_hundredths(text, reading), []
    crowded: list[int] = []
    for number, line in enumerate(each_line(text), 1):
        line = line.strip().lstrip("\u200b\u200e\u200f\u202a\u202b")
        stamps, at = [], 0
        while stamp := STAMP.match(line, at):
            stamps.append(stamp[1])
            at = stamp.end()
        if line and not stamps and not _TAG.fullmatch(line):
            if re.search(r"^\[-?\d|\d:\d\d", plain(line)):
                raise reading.error(number, "cannot read this line's time. Write [mm:ss.xx].")
            stray.append(number)
        elif line.startswith(("#[", "# [")):
            stray.append(number)
        if stamps and re.search(r"\[\d+:\d[\d:.,]*\]\s*\w", line[at:]):
            crowded.append(number)
        words = re.sub(" +", " ", _WORD_STAMP.sub("", line[at:]).strip()).replace(JOINER, "")
        for each in stamps:
            written = re.sub(r"^(\d+:\d+):(\d+)$", r"\1.\2", each) if has_hundredths else each
            seconds = reading.seconds(number, written)
            seconds = max(seconds - early_seconds, min(seconds, 0.0))
            reading.add(number, seconds, seconds, words)
    if crowded:
        reading.warn_of_crowding(crowded)
    if stray:
        reading.left_out.append(name_lines(stray))
    reading.source = "LRC stamps"


def _has_hundredths(text: str, reading: Reading) -> bool:
    """Tell whether [01:02:03] is mm:ss:xx, as some lyrics have it, and not h:mm:ss."""
    found = list(_THREE_PARTS.finditer(text))
    if not found or reading.stated.unit:
        return False
    if any(len(each[1]) > 2 or int(each[1]) >= 60 for each in found):
        return True
    line = 1 + text.count("\n", 0, found[0].start())
    doubt = f"{found[0][0][:20]} may end in hundredths or in seconds"
    if reading.path.suffix.lower() != ".lrc":
        raise reading.error(
            line, f"{doubt}. For seconds give --time-unit h:mm:ss, or else write [mm:ss.xx]."
        )
    reading.warn(line, f"{doubt}, and was read as hundredths. If not, give --time-unit h:mm:ss.")
    return True


def format_lrc(labels: Sequence[Label]) -> str:
    lines = []
    for each in labels:
        minutes, hundredths = divmod(round(each.start * 100), 6000)
        words = re.sub(r"([\[<])(?= ?-?\d+[:\uff1a]\d)", rf"\1{JOINER}", each.line)
        lines.append(f"[{minutes:02}:{hundredths / 100:05.2f}]{words}\n")
    return "".join(lines)
