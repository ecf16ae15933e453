"""Subtitles: SRT and WebVTT."""

import html
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence

from livealign.files.table import name_lines
from livealign.files.times import format_time, plain
from livealign.labels.label import JOINER, Label
from livealign.labels.reading import Reading

_TIME = r"-?\d[\d:.,;]*+(?:(?<=[:.,]) \d[\d:.,;]*+| [:.,] ?\d[\d:.,;]*+)*+"
_TIMING = re.compile(rf"({_TIME})\s*+-->\s*+({_TIME})(?:\s++(.*))?")
# What was meant for a line of times, whatever became of its arrow or its digits.
_MEANT_AS_TIMING = re.compile(
    r"[^\w#]{0,3}\w{0,3}:[\w:.,; -]{1,20}-->|[^\w#]{0,3}[\d.,]{1,20} *-->\s*\d"
    r"|[^\w#]{0,3}\d+:\d\d[:.,]\d[\d:.,]*+ ?[^\w\t,;|]{1,8}\d+:\d\d[:.,]\d"
)
_SETTINGS = re.compile(r"(?:\w+:\S+\s*)*+")
_NOT_A_CUE = re.compile(r"(?:WEBVTT|NOTE|STYLE|REGION)(?:\s|$)")
_STYLE_TAG = re.compile(r"(</?[ibu]>)", re.I)
_OTHER_SRT_TAG = re.compile(r"</?font[^<>]*>|\{\\[^{}]*\}", re.I)
_OTHER_VTT_TAG = re.compile(r"<rt\b[^<>]*>[^<>]*|<(?!/?[ibu]>)[^<>]*>")  # With ruby's readings.
_SHOWN_SECONDS = 4.0  # A subtitle needs a length. One made from a moment lasts this long at most.
_TICK_SECONDS = 0.001


def is_webvtt(text: str) -> bool:
    return text.lstrip().startswith("WEBVTT")


def is_timing(line: str, *, follows_number: bool) -> bool:
    """Tell whether a plain line is a subtitle's times, sound or damaged, and no cue sheet's row."""
    return bool(_MEANT_AS_TIMING.match(line)) and (follows_number or "-->" in line)


def read_subtitles(text: str, reading: Reading) -> None:
    reading.check_count(sum(1 for _ in re.finditer(r"\d *--> *\d", text)))
    is_vtt, lines = is_webvtt(text), text.split("\n")
    found = ((n, _timing(line)) for n, line in enumerate(lines) if "-" in line or "\uff0d" in line)
    timings = {n: timing for n, timing in found if timing}
    starts, stray = list(timings), list[int]()
    cues = []
    for first, stop in zip([-1, *starts], [*starts, len(lines)], strict=True):
        body = _before_next_name(lines, first + 1, stop, is_vtt)
        words = _payload(lines, body, is_vtt, stray, reading, has_timing=first >= 0)
        if first >= 0:
            start, end, rest = timings[first].groups("")
            times = [reading.seconds(first + 1, x.replace(" ", "")) for x in (start, end)]
            cues.append((first + 1, times, words if _SETTINGS.fullmatch(rest) else [rest, *words]))
    if cues:
        earliest = min(times[0] for _, times, _ in cues)
        origin = reading.origin(cues[0][0], timings[starts[0]][1], reading.stated, earliest)
        for line, (begins, ends), words in cues:
            reading.add(line, begins - origin, ends - origin, *_styled("\n".join(words), is_vtt))
    if stray:
        reading.left_out.append(f"{name_lines(stray)} (no time)")
    if "{\\an" in text:
        reading.left_out.append("where the subtitles stand on the screen")
    reading.source = "WebVTT subtitles" if is_vtt else "SRT subtitles"


def _timing(line: str) -> re.Match[str] | None:
    return None if line.startswith(JOINER) else _TIMING.fullmatch(plain(line))


def _before_next_name(lines: list[str], first: int, stop: int, is_vtt: bool) -> range:
    """Return the lines between two timings, but for the next subtitle's number or name."""
    last = next((n for n in range(stop - 1, first - 1, -1) if lines[n].strip()), None)
    if last is None or stop == len(lines) or _MEANT_AS_TIMING.match(plain(lines[last])):
        return range(first, stop)
    is_next_to_timing = last == stop - 1
    follows_gap = last == 0 or not lines[last - 1].strip()
    if plain(lines[last]).rstrip(".").isdigit() and not lines[last].startswith(JOINER):
        is_name = is_next_to_timing or (follows_gap and not is_vtt)
    else:
        is_name = is_vtt and is_next_to_timing and follows_gap
    return range(first, last if is_name else stop)


def _payload(
    lines: list[str],
    body: range,
    is_vtt: bool,
    stray: list[int],
    reading: Reading,
    *,
    has_timing: bool,
) -> list[str]:
    """Return a subtitle's lines of text. Lines that belong to no subtitle are added to `stray`."""
    words: list[str] = []
    is_in_cue, is_in_note, follows_gap = has_timing, False, not has_timing
    for n in body:
        line = lines[n].strip()
        if not line:
            follows_gap = True
            if is_vtt and not lines[n]:  # A line of spaces does not end a WebVTT cue.
                is_in_cue = is_in_note = False
            continue
        if is_vtt and follows_gap and _NOT_A_CUE.match(line):
            is_in_note = True
        if not is_in_note:
            bare = "" if line.startswith(JOINER) else plain(line)
            is_lone_number = follows_gap and bare.isdigit() and not is_vtt
            if _MEANT_AS_TIMING.match(bare) or (is_lone_number and (words or not has_timing)):
                at = n + 2 if is_lone_number else n + 1
                raise reading.error(at, "cannot read these times. Write START --> END.")
            if is_in_cue:
                words.append(line.removeprefix(JOINER))
            else:
                stray.append(n + 1)
        follows_gap = False
    return words


def _styled(payload: str, is_vtt: bool) -> tuple[str, str]:
    """Return a subtitle's plain text and, if it has italics, bold or underlining, its markup."""
    if is_vtt:
        payload = _OTHER_VTT_TAG.sub("", re.sub(r"<([ibu])\.[^<>]*>", r"<\1>", payload))
    else:
        payload = _OTHER_SRT_TAG.sub("", payload)
    pieces = _STYLE_TAG.split(payload)
    words = [_unescaped(piece) if is_vtt else piece for piece in pieces[::2]]
    pieces[::2] = [html.escape(piece, quote=False) for piece in words]
    return "".join(words), "".join(pieces) if len(pieces) > 1 else ""


def _unescaped(text: str) -> str:
    return html.unescape(re.sub(r"&#(?=\d{10})", "&amp;#", text))  # No character is that large.


def format_srt(labels: Sequence[Label]) -> str:
    return "".join(
        f"{number}\n{timing.replace('.', ',')}\n{as_payload(html.unescape(x.markup) or x.text)}\n"
        for number, (timing, x) in enumerate(_timed(labels), 1)
    )


def format_vtt(labels: Sequence[Label]) -> str:
    return "WEBVTT\n\n" + "".join(
        f"{timing}\n{as_payload(x.markup or html.escape(x.text, quote=False))}\n"
        for timing, x in _timed(labels)
    )


def _timed(labels: Sequence[Label]) -> Iterator[tuple[str, Label]]:
    starts = [each.start for each in labels]
    for each in labels:
        end = each.end
        if end == each.start:
            later = bisect_right(starts, end + _TICK_SECONDS)
            end = min([end + _SHOWN_SECONDS, *starts[later : later + 1]])
        yield " --> ".join(format_time(t, decimals=3, hours=True) for t in (each.start, end)), each


def as_payload(text: str) -> str:
    """Return lines of which none ends the subtitle, or reads as the times of another."""
    lines = [line for line in text.split("\n") if line.strip()]
    return "".join(
        f"{JOINER}{line}\n" if _timing(line) or _MEANT_AS_TIMING.match(plain(line)) else f"{line}\n"
        for line in lines
    )
