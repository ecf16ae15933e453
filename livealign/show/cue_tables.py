"""A show's cues: those of the cue files, and what the `[[cue]]` tables add to them."""

import os
import warnings
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple

from livealign.errors import InputError
from livealign.files.places import parse_place
from livealign.files.signatures import signature_of
from livealign.files.times import parse_time
from livealign.labels import Label
from livealign.labels.files import describe, read
from livealign.labels.untimed import read_untimed
from livealign.reference.beat_labels import labels_of_marks
from livealign.show.engine.cues import SAME_SECONDS, CueList, normalised
from livealign.show.outputs import Output
from livealign.show.pieces import PlannedPiece, Repertoire
from livealign.show.schema import Blame, checked
from livealign.show.settings import CueTable, blame
from livealign.show.sinks.cue_messages import Addressed, Sender
from livealign.show.sinks.messages import CUE_FIELDS, Template, cue_values
from livealign.show.sinks.midi.cues import MidiCues, parse_midi
from livealign.show.sinks.osc import OscSender
from livealign.show.sinks.receivers import Receiver
from livealign.show.sinks.timecode.frames import TimecodePlan
from livealign.show.timecodes import plan_timecode, reading_of
from livealign.timeline.cue import Cue

_START = attrgetter("start")


class ShowCues(NamedTuple):
    cue_lists: list[CueList]  # One for each piece.
    messages: dict[Cue, list[Addressed]]
    understood: list[str]  # A line for each file.


class _Entry(NamedTuple):
    table: CueTable
    time: float | None
    blame: Blame


def read_cues(repertoire: Repertoire, sender: OscSender, outputs: Sequence[Output]) -> ShowCues:
    pieces = repertoire.pieces
    settings, plan = pieces[0].settings, plan_timecode(pieces)
    shared = []
    for n, keys in enumerate(settings.cue):
        with blame(settings, "cue", n, "time"):
            if keys.get("time") is not None and len(pieces) > 1:
                raise InputError("a time belongs to one piece. Put it there, as a [[piece.cue]].")
        shared.append(_read_table(repertoire, pieces[0], keys, partial(blame, settings, "cue", n)))
    cues, unused = ShowCues([], {}, []), list(shared)
    for piece in pieces:
        labels, understood = _read_cue_file(repertoire, piece, plan)
        own = [
            _read_table(repertoire, piece, x, partial(piece.blame, "cue", n))
            for n, x in enumerate(piece.cue)
        ]
        entries = [*shared, *own]
        places, aliases = _join(labels, entries, piece, first_own=len(shared))
        if not piece.reference:
            labels = [replace(each, start=0.0, end=0.0, is_manual=True) for each in labels]
        cue_list = CueList(labels, piece=piece.number, skipped=settings.skipped, aliases=aliases)
        for output in outputs:
            if isinstance(output, MidiCues):
                output.check(cue_list.cues)
        cues.cue_lists.append(cue_list)
        cues.understood.extend(filter(None, [understood]))
        cues.messages.update((cue, []) for cue in cue_list.cues)
        unused += own
        for entry, found in zip(entries, places, strict=True):
            with entry.blame("midi"):
                if entry.table.midi and not any("midi" in each for each in settings.output):
                    raise InputError('no output has a MIDI port. Add one with midi = "PORT".')
            unused = [each for each in unused if each is not entry or not found]
            _add_message(cues.messages, entry, [cue_list.cues[at] for at in found], sender, outputs)
    if unused:
        with unused[0].blame("label"):
            raise InputError("no cue has this label. Check its spelling, or give it a time.")
    return cues


def timed_tables(repertoire: Repertoire, piece: PlannedPiece) -> list[tuple[float, str]]:
    """Return the time and label of each of a piece's `[[cue]]` tables that has a time."""
    entries = (
        _read_table(repertoire, piece, x, piece.blame) for x in (*piece.settings.cue, *piece.cue)
    )
    return [(x.time, x.table.label) for x in entries if x.time is not None]


def _read_cue_file(
    repertoire: Repertoire, piece: PlannedPiece, plan: TimecodePlan | None
) -> tuple[list[Label], str]:
    """Return its labels and a line that says what was understood, or nothing if there is none."""
    path = piece.cue_file
    # Unlike pathlib's, this never raises, which leaves a bad reference to be refused as such.
    if not path or not (piece.cues or os.path.isfile(path)):  # noqa: PTH113
        return [], ""
    with piece.blame("cues"):
        if not piece.reference and (labels := read_untimed(path)):
            return labels, f"Read {piece.cues}: {len(labels)} labels, with no times."
        if signature_of(path) == "score":
            labels = labels_of_marks(repertoire.grids[piece.number - 1], path)
            return labels, f"Read {path}: {len(labels)} cues, at its rehearsal marks."
        reading = read(reading_of(piece, plan, repertoire, path))
        return reading.labels, describe(reading)


def _read_table(
    repertoire: Repertoire, piece: PlannedPiece, keys: Mapping[str, Any], blame_key: Blame
) -> _Entry:
    table = CueTable(**checked(CueTable, keys, blame_key))
    with blame_key("time"):
        if place := parse_place(str(table.time)):
            return _Entry(table, repertoire.locate(piece, place), blame_key)
        return _Entry(table, None if table.time is None else parse_time(str(table.time)), blame_key)


def _join(
    labels: list[Label], entries: Sequence[_Entry], piece: PlannedPiece, *, first_own: int
) -> tuple[list[list[int]], list[tuple[str, int]]]:
    """Add to the labels what the tables say. Return each table's cues, and their further names."""
    if not piece.reference and not labels:  # Then its own tables are its cues, in their order.
        numbered = enumerate(entries[first_own:])
        entries = [*entries[:first_own], *(each._replace(time=float(n)) for n, each in numbered)]
    timed = [(x.table.label, x.time) for x in entries if x.time is not None]
    for text, time in timed:
        _add(labels, time, text)
    # A table that joins a cue of another label still goes by its own.
    aliases = [(text, _find(labels, time, text)) for text, time in timed]
    named = defaultdict(set)
    for name, at in (*((label.text, at) for at, label in enumerate(labels)), *aliases):
        named[normalised(name)].add(at)
    places = []
    for table, start, _ in entries:
        if start is not None:
            found = [_find(labels, start, table.label)]
        elif table.label or table.number is None:
            found = sorted(named[normalised(table.label)])
        else:
            found = [at for at, x in enumerate(labels) if x.desk_number == str(table.number)]
        places.append(found)
        for at in found:
            if table.number is not None:
                labels[at] = replace(labels[at], desk_number=str(table.number))
            if table.manual is not None:
                labels[at] = replace(labels[at], is_manual=table.manual)
    return places, aliases


def _add_message(
    messages: dict[Cue, list[Addressed]],
    entry: _Entry,
    cues: Sequence[Cue],
    sender: OscSender,
    outputs: Sequence[Output],
) -> None:
    table = entry.table
    named = [each for each in outputs if table.to in (None, each.name)]
    midi = [each for each in named if isinstance(each, MidiCues)]
    osc: list[Sender] = [each.sender for each in named if isinstance(each, Receiver)]
    if table.to is None:
        osc.append(sender)
    elif not named:
        with entry.blame("to"):
            raise InputError(f"no output is named {table.to!r}. Give one that name.")
    kinds = ("osc", Template.parse, osc), ("midi", parse_midi, midi)
    for key, parse, senders in kinds:
        if (value := getattr(table, key)) is None:
            continue
        with entry.blame(key):
            template = parse(value, CUE_FIELDS)
            if table.to and not senders:
                raise InputError(f"the output {table.to!r} takes no {key}. Name another.")
            if "desk_number" in template.fields and not all(cue.desk_number for cue in cues):
                raise InputError("this cue has no desk number, though others have. Give it one.")
            for cue in cues:
                message = template.fill(cue_values(replace(cue, label=table.label or cue.label)))
                for output in midi if key == "midi" else ():
                    output.encode(*message)  # So that it is refused now, not when it fires.
                messages[cue].append(Addressed(message, senders))


def _add(labels: list[Label], time: float, text: str) -> None:
    """Add a cue, unless there is one at that time: a desk would get GO twice."""
    same = _at(labels, time)
    if not same:
        labels.insert(same.start, Label(time, time, text))
    elif len(same) == 1 and not labels[same.start].text:
        labels[same.start] = replace(labels[same.start], text=text)
    elif text and normalised(joined := labels[_find(labels, time, text)].text) != normalised(text):
        warnings.warn(
            f"The [[cue]] {text[:40]!r} has the time of {joined[:40]!r}, so the two are one cue, "
            "with one number. To keep them apart, move one by 0.01 s.",
            stacklevel=2,
        )


def _find(labels: Sequence[Label], time: float, text: str) -> int:
    """Of the cues at a time, return the place of the one with this label, or else the first."""
    return max(_at(labels, time), key=lambda at: normalised(labels[at].text) == normalised(text))


def _at(labels: Sequence[Label], time: float) -> range:
    first = bisect_left(labels, time - SAME_SECONDS, key=_START)
    return range(first, bisect_right(labels, time + SAME_SECONDS, key=_START))
