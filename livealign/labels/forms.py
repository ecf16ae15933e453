"""How each kind of text file holds one label, so that it can be changed and the rest left alone."""

import html
import re
from collections.abc import Sequence
from typing import Protocol

from livealign.files.times import format_time, parse_time
from livealign.labels.label import Label
from livealign.labels.subtitles import as_payload

_CLOCK = re.compile(r"\d+(?::\d\d){1,2}(?:[.,]\d+)?")
_TAGS = r"(?:<[^<>\n]*>|\{\\[^{}\n]*\})*"


class Form(Protocol):
    """A `line` is where the reader found a label, counted from 1.

    Attributes
    ----------
    fields : set of str
        Which of "time", "text", "end", "number" and "manual" the file can hold.
    step_seconds : float
        How finely it can write times.
    """

    fields: set[str]
    step_seconds: float

    def extent(self, line: int) -> range:
        """Return the indices of the lines that belong to a label."""

    def changed(self, line: int, old: Label, new: Label) -> list[str]:
        """Return the lines that take their place."""

    def added(self, new: Label) -> list[str]: ...

    def finished(self, lines: list[str]) -> list[str]:
        """Bring what the labels share, such as a header, up to date."""


def clock_like(example: str, seconds: float, *, decimals: int = 3) -> str:
    """Write a time with the hours, the leading zero and the decimal mark of another."""
    text = format_time(seconds, decimals=decimals, hours=example.count(":") == 2)
    if re.match(r"\d\d:", example) and re.match(r"\d:", text):
        text = f"0{text}"
    return text.replace(".", ",") if "," in example else text


class ListForm:
    """A typed list or lyrics: a line has one time and its words."""

    def __init__(self, lines: Sequence[str], labels: dict[int, Label], *, decimals: int) -> None:
        self.fields, self.step_seconds = {"time", "text"}, 10.0**-decimals
        self._lines, self._decimals = lines, decimals
        self._model = max(labels.items(), key=lambda each: bool(each[1].text))

    def extent(self, line: int) -> range:
        return range(line - 1, line)

    def changed(self, line: int, old: Label, new: Label) -> list[str]:
        text = self._lines[line - 1]

        def moved(time: re.Match[str]) -> str:
            seconds = max(parse_time(time[0]) + new.start - old.start, 0)
            return clock_like(time[0], seconds, decimals=self._decimals)

        before, words, after = text.rpartition(old.text) if old.text else (f"{text} ", "", "")
        if new.start != old.start:
            before, after = (_CLOCK.sub(moved, each) for each in (before, after))
        return [f"{before}{words if new.text == old.text else new.line}{after}"]

    def added(self, new: Label) -> list[str]:
        return self.changed(*self._model, new)

    def finished(self, lines: list[str]) -> list[str]:
        return lines


class SubtitleForm:
    """SRT and WebVTT. A subtitle keeps its name, its settings and the tags around its text."""

    step_seconds = 0.001

    def __init__(self, lines: Sequence[str], labels: dict[int, Label], *, is_vtt: bool) -> None:
        self.fields = {"time", "text", "end"}
        self._lines, self._starts, self._is_vtt = lines, set(labels), is_vtt
        line, last = max(labels.items())
        written = _CLOCK.search(lines[line - 1])
        self._origin = parse_time(written[0]) - last.start if written else 0.0

    def extent(self, line: int) -> range:
        lines, first, stop = self._lines, line - 1, line
        if first and lines[first - 1].strip() and (first < 2 or not lines[first - 2].strip()):
            first -= 1
        while stop < len(lines) and lines[stop].strip() and stop + 1 not in self._starts:
            stop += 1
        return range(first, stop + (stop < len(lines) and not lines[stop].strip()))

    def changed(self, line: int, old: Label, new: Label) -> list[str]:
        extent, timing = self.extent(line), self._lines[line - 1]
        payload = "\n".join(self._lines[line : extent.stop]).rstrip()
        if new.text != old.text:
            tags = re.fullmatch(rf"({_TAGS}).*?({_TAGS})", payload, re.DOTALL)
            payload = f"{tags[1]}{self._payload(new)}{tags[2]}" if tags else self._payload(new)
        if (new.start, new.end) != (old.start, old.end):
            timing = self._timing(new) + re.sub(r".*-->\s*\S+", "", timing)
        return [*self._lines[extent.start : line - 1], timing, *payload.splitlines(), ""]

    def added(self, new: Label) -> list[str]:
        name = [] if self._is_vtt else ["0"]
        return [*name, self._timing(new), *self._payload(new).splitlines(), ""]

    def finished(self, lines: list[str]) -> list[str]:
        """Count the subtitles of SRT from 1."""
        done: list[str] = []
        count = 0
        for line in lines:
            if "-->" in line and _CLOCK.match(line) and not self._is_vtt:
                count += 1
                if done and done[-1].strip().isdigit():
                    done[-1] = str(count)
            done.append(line)
        return done

    def _timing(self, label: Label) -> str:
        example = "00:00:00.000" if self._is_vtt else "00:00:00,000"
        return " --> ".join(clock_like(example, self._origin + t) for t in (label.start, label.end))

    def _payload(self, label: Label) -> str:
        text = html.escape(label.text, quote=False) if self._is_vtt else label.text
        return as_payload(text).rstrip("\n")
