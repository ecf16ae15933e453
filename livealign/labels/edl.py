"""Timeline markers in an EDL, as DaVinci Resolve exports and imports them.

A marker is a CMX 3600 event of one frame, followed by `note |C:colour |M:name |D:frames`.
"""

import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from livealign.errors import InputError, prefixed
from livealign.files.cells import HEAD_CHARACTERS
from livealign.files.table import name_lines
from livealign.files.text import each_line
from livealign.files.units import Scale
from livealign.labels.label import JOINER, Label
from livealign.labels.reading import LEAD_IN_SECONDS, Reading
from livealign.labels.timecode import Timecode

USUAL_START = "01:00:00:00"  # Of a new timeline.
_COLOURS = (
    *("Blue", "Cyan", "Green", "Yellow", "Red", "Pink", "Purple", "Fuchsia"),
    *("Rose", "Lavender", "Sky", "Mint", "Lemon", "Sand", "Cocoa", "Cream"),
)
_BAR = "\u00a6"  # It stands for "|" in a text, since the format has no escapes.
_TIME = r"\d\d?[:;]\d\d[:;]\d\d[:;]\d{2,3}"
_EVENT = re.compile(rf"\d+\s[^|]{{0,300}}?\s{_TIME}\s+{_TIME}\s+({_TIME})\s+({_TIME})")
_MODE = re.compile(r"FCM:\s*(NON[- ]?)?DROP[- ]?FRAME", re.IGNORECASE)
_TAG = re.compile(r"\|([CMD]):")


class _Event(NamedTuple):
    line: int
    record_in: str
    record_out: str
    is_drop_frame: bool
    remarks: list[str]


def is_edl(text: str) -> bool:
    lines = [line.strip() for line in text[:HEAD_CHARACTERS].split("\n") if line.strip()]
    if any(_MODE.fullmatch(line) for line in lines[:2]):
        return True
    # A table of shots may have four timecodes in a row too, but it has tabs between them.
    if any(_EVENT.fullmatch(line) and "\t" not in line for line in lines[:2]):
        return True
    return any(map(_TAG.search, lines)) and any(map(_EVENT.fullmatch, lines))


def read_edl(text: str, reading: Reading) -> None:
    markers, cuts = [], []
    for event in _events(text, reading):
        if any(map(_TAG.search, event.remarks)):
            markers.append(event)
            reading.check_count(len(markers))
        else:
            cuts.append(event.line)
    if not markers:
        raise reading.error(
            0,
            "is an edit list (EDL) with no markers of DaVinci Resolve. "
            "Export it with Timelines > Export > Timeline Markers to EDL.",
        )
    if cuts:
        reading.left_out.append(f"{name_lines(cuts)} (no marker)")
    timecode = _timecode(reading.path, reading.stated.fps, markers[0].is_drop_frame)
    starts = [_seconds(each, each.record_in, reading) for each in markers]
    origin = _origin(reading, timecode, min(starts), max(starts))
    for event, start in zip(markers, starts, strict=True):
        _add_marker(event, start - origin, timecode, reading)
    kind = timecode.scale.describe(USUAL_START)
    reading.source = f"EDL markers, as {kind} counted from {reading.edl_start}"


def timeline(path: Path, fps: float | None, start: str | None) -> tuple[Timecode, int]:
    """Return how an EDL is to be written, and its first frame. A `;` asks for drop frame."""
    start = start or USUAL_START
    timecode = _timecode(path, fps, ";" in start)
    with prefixed("timecode_start: "):
        return timecode, timecode.frame_of(start)


def format_edl(labels: Sequence[Label], path: Path, fps: float | None, start: str | None) -> str:
    timecode, origin = timeline(path, fps, start)
    lines = ["TITLE: livealign markers", f"FCM: {'NON-' * (not timecode.is_drop_frame)}DROP FRAME"]
    free, moved = 0, 0
    for number, label in enumerate(labels, 1):
        first, last = (max(timecode.frames_in(x), 0) for x in (label.start, label.end))
        if first < free:  # Resolve keeps only one marker on a frame.
            first, moved = free, moved + 1
        free = first + 1
        times = f"{timecode.format(origin + first)} {timecode.format(origin + first + 1)}"
        colour = label.colour.title() if label.colour.title() in _COLOURS else _COLOURS[0]
        # Resolve may take a line that begins with a number for an event.
        note = re.sub(r"^(?=\d)", JOINER, _written(label.note))
        tags = f"|C:ResolveColor{colour} |M:{_written(label.text)} |D:{max(last - first, 1)}"
        lines += ["", f"{number:03}  001      V     C        {times} {times}  ", f"{note} {tags}"]
    if moved:
        warnings.warn(
            f"{path}: moved {moved} of the markers to the next free frame, as a frame holds one.",
            stacklevel=3,
        )
    return "\r\n".join([*lines, "", ""])


def _events(text: str, reading: Reading) -> Iterator[_Event]:
    event, is_drop_frame = None, False
    for number, line in enumerate(map(str.strip, each_line(text)), 1):
        if mode := _MODE.fullmatch(line):
            is_drop_frame = not mode[1]
        elif found := _EVENT.fullmatch(line):
            if event:
                yield event
            event = _Event(number, found[1], found[2], is_drop_frame or ";" in found[1], [])
        elif re.match(rf"\d+\s+\S+\s+[VA]\S*\s+C\s|\d+\s[^|]{{0,300}}{_TIME} {_TIME}", line):
            raise reading.error(number, "cannot read this event's times. Export the EDL again.")
        elif "|M:" in line and (not event or any("|M:" in x for x in event.remarks[-2:])):
            raise reading.error(number, "this marker has no line of times. Export the EDL again.")
        elif event and line:
            event.remarks.append(line)
    if event:
        yield event


def _add_marker(event: _Event, start: float, timecode: Timecode, reading: Reading) -> None:
    note, *fields = (x.strip() for x in _TAG.split("\n".join(event.remarks)))
    tags = dict(zip(fields[::2], fields[1::2], strict=True))
    if "D" not in tags:
        first, last = (_seconds(event, x, reading) for x in (event.record_in, event.record_out))
        frames = timecode.frames_in(last - first)
    elif length := re.match(r"[0-9]{1,8}(?!\S)", tags["D"]):
        frames = int(length[0])
    else:
        raise reading.error(event.line, "cannot read this marker's length. Write |D:1, in frames.")
    end = start + timecode.seconds_in(frames) if frames > 1 else start
    name, note = (x.replace(_BAR, "|").replace(JOINER, "") for x in (tags.get("M", ""), note))
    colour = tags.get("C", "").removeprefix("ResolveColor")
    reading.add(event.line, start, end, name or note, colour=colour, note=note if name else "")


def _origin(reading: Reading, timecode: Timecode, earliest: float, latest: float) -> float:
    """Return the seconds at which the timeline starts, and note its timecode in `reading`."""
    hour = timecode.scale.seconds(USUAL_START)
    is_usual = earliest >= hour - LEAD_IN_SECONDS and latest >= hour
    start = reading.timecode_start or (USUAL_START if is_usual else "00:00:00:00")
    with prefixed("timecode_start: "):
        sent = reading.sent
        if sent and earliest >= timecode.scale.seconds(sent.start) - LEAD_IN_SECONDS:
            start = sent.start
        frame = timecode.frame_of(start.replace(";", ":"))  # The file says whether frames drop.
    if earliest < timecode.seconds_in(frame) - LEAD_IN_SECONDS:
        raise reading.error(0, f"the times begin long before {start}. Check that start.")
    if not reading.timecode_start and earliest >= timecode.seconds_in(frame) + hour:
        reading.warn(
            0,
            f"the timecode was counted from {start}. If the recording begins later, "
            "give that as --timecode-start.",
        )
    reading.edl_start = timecode.format(frame)
    return timecode.seconds_in(frame)


def _timecode(path: Path, fps: float | None, is_drop_frame: bool) -> Timecode:
    if not fps:
        raise InputError(
            f"{path}: an EDL does not hold its frame rate. Give the timeline's, as in --fps 25."
        )
    with prefixed(f"{path}: "):
        return Timecode(fps, is_drop_frame=is_drop_frame)


def _seconds(event: _Event, text: str, reading: Reading) -> float:
    scale = Scale(fps=reading.stated.fps, is_drop_frame=event.is_drop_frame)
    return reading.seconds(event.line, text, scale)


def _written(text: str) -> str:
    return " ".join(text.replace("|", _BAR).replace("\t", " ").strip().splitlines())
