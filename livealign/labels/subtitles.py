"""Subtitles and lyrics: SRT, WebVTT and LRC."""

import html
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from livealign.errors import InputError
from livealign.files.text import at_line
from livealign.files.times import format_time, parse_time
from livealign.labels.label import Label

TIMING = re.compile(r"(?m)^[ \t]*([\d:.,]+)[ \t]*-->[ \t]*(\S*).*$")
STAMP = re.compile(r"\[(\d+:\d+(?:[.,:]\d+)?)\]")

_STYLE_TAG = re.compile(r"(</?[ibu]>)", re.I)
_OTHER_SRT_TAG = re.compile(r"</?font[^<>]*>|\{\\[^{}]*\}", re.I)
_OTHER_VTT_TAG = re.compile(r"<(?!/?[ibu]>)[^<>]*>")
_SHOWN_SECONDS = 4.0  # A subtitle needs a length. One made from a moment lasts this long at most.


def parse_subtitles(text: str, path: Path) -> list[Label]:
    is_vtt, lines = text.lstrip().startswith("WEBVTT"), text.split("\n")
    starts = [n for n, line in enumerate(lines) if TIMING.match(line)]
    labels = []
    for first, stop in zip(starts, [*starts[1:], len(lines)], strict=False):
        body = [line.strip() for line in lines[first + 1 : stop]]
        if stop < len(lines) and body and (body[-1].isdigit() or (is_vtt and "" in body)):
            body.pop()  # The next one's number or name.
        if is_vtt and "" in body:
            body = body[: body.index("")]  # Notes and styles follow a blank line.
        for offset, line in enumerate(lines[first + 1 : stop], first + 2):
            if re.match(r"\s*\d+:\d\d[:.,]\d+.*>\s*\d+:\d\d", line):
                raise InputError(f"{path}:{offset}: cannot read these times. Write START --> END.")
        with at_line(path, first + 1):
            start, end = map(parse_time, TIMING.findall(lines[first])[0])
            if end < start:
                raise InputError("the subtitle ends before it starts. Check its times.")
        payload = (_OTHER_VTT_TAG if is_vtt else _OTHER_SRT_TAG).sub(
            "", "\n".join(filter(None, body))
        )
        pieces = _STYLE_TAG.split(payload)
        words = [html.unescape(piece) if is_vtt else piece for piece in pieces[::2]]
        pieces[::2] = [html.escape(piece, quote=False) for piece in words]
        labels.append(Label(start, end, "".join(words), "".join(pieces) * (len(pieces) > 1)))
    return labels


def parse_lrc(text: str, path: Path) -> list[Label]:
    offset = re.search(r"(?im)^\s*\[offset:\s*([-+]?\d{1,9})\s*\]", text)
    early_seconds, labels = int(offset[1]) / 1000 if offset else 0.0, []
    for number, line in enumerate(text.split("\n"), 1):
        rest, stamps = line.strip(), []
        while stamp := STAMP.match(rest):
            stamps.append(re.sub(r"(:\d+):", r"\1.", stamp[1]))  # Some write mm:ss:xx.
            rest = rest[stamp.end() :].lstrip()
        words = re.sub(r"<\d+:\d+(\.\d+)?>", "", rest).strip()
        with at_line(path, number):
            if not stamps and re.match(r"\[-?\d", rest):
                raise InputError("cannot read this line's time. Write [mm:ss.xx].")
            times = [max(parse_time(each) - early_seconds, 0.0) for each in stamps]
        labels += [Label(time, time, re.sub(" +", " ", words)) for time in times]
    return labels


def format_srt(labels: Sequence[Label]) -> str:
    blocks = (
        f"{number}\n{timing.replace('.', ',')}\n{html.unescape(x.markup) or x.text}"
        for number, (timing, x) in enumerate(_timed(labels), 1)
    )
    return "".join(f"{_no_blank_lines(block)}\n\n" for block in blocks)


def format_vtt(labels: Sequence[Label]) -> str:
    return "WEBVTT\n\n" + "".join(
        f"{timing}\n{_no_blank_lines(x.markup or html.escape(x.text, quote=False))}\n\n"
        for timing, x in _timed(labels)
    )


def format_lrc(labels: Sequence[Label]) -> str:
    stamps = (divmod(round(each.start * 100), 6000) for each in labels)
    return "".join(
        f"[{minutes:02}:{hundredths / 100:05.2f}]{each.line}\n"
        for (minutes, hundredths), each in zip(stamps, labels, strict=True)
    )


def _timed(labels: Sequence[Label]) -> Iterator[tuple[str, Label]]:
    for index, each in enumerate(labels):
        end = each.end
        if end == each.start:
            end = min([end + _SHOWN_SECONDS, *(x.start for x in labels[index + 1 : index + 2])])
        yield " --> ".join(format_time(t, decimals=3, hours=True) for t in (each.start, end)), each


def _no_blank_lines(text: str) -> str:
    return re.sub(r"\n\s*\n", "\n", text)
