"""How early or late a night's cues were, by its events file and its maps."""

from collections.abc import Iterator, Mapping, Sequence
from math import isfinite
from pathlib import Path
from typing import NamedTuple

import numpy as np

from livealign.errors import InputError
from livealign.files.cells import Row, unprotect
from livealign.files.table import Table
from livealign.files.text import read_text
from livealign.files.times import format_time, parse_time
from livealign.timeline.alignment import Alignment
from livealign.timeline.cue import Cue

_NAMES = {"live_time": ("livetime",), **{x: (x,) for x in ("event", "piece", "number", "label")}}
_REACH_SECONDS = 30.0  # A cue this far from its place was not meant for that playing of it.
_SAME_PLAYING_SECONDS = 0.5
_SLACK_SECONDS = 1.0


class CueEvent(NamedTuple):
    time: float
    piece: int
    number: int
    label: str
    is_skipped: bool
    is_by_hand: bool
    offset: float  # Seconds by which cues were being sent early on purpose.


class MappedPiece(NamedTuple):
    name: str
    cues: Sequence[Cue]
    maps: Sequence[Alignment]


class CueTiming(NamedTuple):
    """`outcome` is timed, unplaced (fired, with no place in the map), skipped or missed."""

    piece: str
    number: str
    label: str
    outcome: str
    time: float | None  # Of its event.
    due: float | None  # When the music was at its place.
    remark: str = ""
    is_by_hand: bool = False


def read_cue_events(path: Path, *, pieces: int, seconds: float) -> list[CueEvent]:
    """Read the events of a show of so many pieces, whose recording is so long."""
    text = read_text(path)
    table = Table(text, path, _NAMES)
    columns = [table.column(name) for name in _NAMES]
    if None in columns:
        raise InputError(
            f"{path}:1: is not an events file, which has the columns {','.join(_NAMES)}. "
            "Give the one that livealign follow --events wrote."
        )
    rows = list(table)
    if rows and rows[-1].width < table.header.width and not text.endswith("\n"):
        rows.pop()  # A crash cut it short.
    events, offset, is_after_go = [], 0.0, False
    for row in rows:
        time, kind, piece, number, label = map(row.cell, columns)
        try:
            if kind == "command" and label.startswith("offset "):
                offset = float(label.split()[1])
            if kind in ("cue", "skipped"):
                where = parse_time(time), int(piece), int(number), unprotect(label)
                is_by_hand = is_after_go and kind == "cue"
                events.append(CueEvent(*where, kind == "skipped", is_by_hand, offset))
        except ValueError:
            raise table.error(row, "cannot read this event. Mend the row, or remove it.") from None
        if kind in ("cue", "skipped"):
            _check_event(events[-1], table, row, pieces, seconds)
        if kind in ("command", "cue"):
            is_after_go = (kind, label) == ("command", "go")
    return events


def time_cues(events: Sequence[CueEvent], pieces: Mapping[int, MappedPiece]) -> list[CueTiming]:
    """Return a row for each event, and for each cue that was played with none, in order of time."""
    dues = {cue: _dues(cue, piece.maps) for piece in pieces.values() for cue in piece.cues}
    timings, claimed = [], set()
    for event in events:
        piece = pieces[event.piece]
        cue = _find_cue(event, piece.cues)
        distances = {due: abs(due - event.time) for due in (dues[cue] if cue else ())}
        nearest = min(distances, key=distances.__getitem__, default=None)
        due = nearest if nearest is not None and distances[nearest] <= _REACH_SECONDS else None
        claimed.add((cue, due))
        outcome = "skipped" if event.is_skipped else "unplaced" if due is None else "timed"
        remarks = ["by GO"] if event.is_by_hand else []
        if due is None:
            remarks.append(_why_unplaced(piece, cue, nearest))
        elif event.is_skipped:
            remarks.append("its place was played")
        elif event.offset and not event.is_by_hand:
            remarks.append(f"with an offset of {1000 * event.offset:.0f} ms")
        names = piece.name, (cue and cue.desk_number) or str(event.number), event.label
        timings.append(
            CueTiming(*names, outcome, event.time, due, "; ".join(remarks), event.is_by_hand)
        )
    timings += _missed(dues, claimed, pieces)
    return sorted(timings, key=lambda each: each.time or each.due or 0.0)


def summarise(timings: Sequence[CueTiming]) -> str:
    lates_ms = [
        1000 * (each.time - each.due)
        for each in timings
        if each.outcome == "timed" and not each.is_by_hand
        if each.time is not None and each.due is not None
    ]
    sentences = []
    if lates_ms:
        median, worst = float(np.median(lates_ms)), max(lates_ms, key=abs)
        sentences.append(
            f"{len(lates_ms)} fired by the music: the median {_lateness(median)}, "
            f"the worst {_lateness(worst)}."
        )
    outcomes = [each.outcome for each in timings]
    counts = {
        "fired by GO": sum(each.is_by_hand for each in timings),
        "fired with no place in the map": outcomes.count("unplaced"),
        "skipped": outcomes.count("skipped"),
        "never fired": outcomes.count("missed"),
    }
    sentences += [f"{count} {what}." for what, count in counts.items() if count]
    return " ".join(sentences) or "The events file has no cue."


def _check_event(event: CueEvent, table: Table, row: Row, pieces: int, seconds: float) -> None:
    if not 1 <= event.piece <= pieces:
        raise table.error(
            row, f"the show has no piece {event.piece}. Give the show file of that night."
        )
    if event.time > seconds + _SLACK_SECONDS:
        raise table.error(
            row,
            f"the cue at {format_time(event.time)} lies past the end of the recording. "
            "Give the events and the recording of one night.",
        )


def _dues(cue: Cue, maps: Sequence[Alignment]) -> list[float]:
    times = sorted(filter(isfinite, (time for each in maps for time in each.playings(cue.time))))
    # A mended map may also cover its piece's other playing, which has a map of its own.
    is_new = np.diff(times, prepend=-np.inf) > _SAME_PLAYING_SECONDS
    return [time for time, new in zip(times, is_new, strict=True) if new]


def _find_cue(event: CueEvent, cues: Sequence[Cue]) -> Cue | None:
    """Go by the label where the cue file has changed since, and so moved the numbers."""
    alike = [cue for cue in cues if cue.label.split() == event.label.split()]
    same = [cue for cue in alike if cue.number == event.number]
    return same[0] if same else alike[0] if len(alike) == 1 else None


def _why_unplaced(piece: MappedPiece, cue: Cue | None, nearest: float | None) -> str:
    if not piece.maps:
        return "its piece has no map"
    if not cue:
        return "the show's cues no longer have it"
    if nearest is None:
        return "the map has no such place"
    return f"the map has no such place here; the nearest is at {format_time(nearest)}"


def _missed(
    dues: Mapping[Cue, list[float]],
    claimed: set[tuple[Cue | None, float | None]],
    pieces: Mapping[int, MappedPiece],
) -> Iterator[CueTiming]:
    for cue, times in dues.items():
        names = pieces[cue.piece].name, cue.desk_number or str(cue.number), cue.label
        for due in times:
            if (cue, due) not in claimed:
                yield CueTiming(*names, "missed", None, due, "its place was played")


def _lateness(ms: float) -> str:
    size = f"{abs(ms):.0f} ms" if abs(ms) < 1000 else f"{abs(ms) / 1000:.2f} s"
    return f"{size} {'early' if ms < 0 else 'late'}"
