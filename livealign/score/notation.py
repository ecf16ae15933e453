"""MusicXML and MEI, played out into notes and beats."""

import warnings
from base64 import b64decode
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from livealign.errors import InputError, prefixed
from livealign.files.midi import MidiEvents, parse_midi
from livealign.score.bars import SAME_QUARTERS, WrittenBar, beats_of
from livealign.score.midi import DRUM_CHANNEL, NOTE_OFF, NOTE_ON, Score, Voice, voices_of
from livealign.score.signs import add_unprinted_signs, read_bars
from livealign.score.source import engrave, parse_score, parse_xml
from livealign.score.synthesis import Note
from livealign.score.unfolding import doubts_of, format_order, parse_order, unfold
from livealign.timeline.beats import BeatGrid, Mark, PlayedBar

_MOST_DOUBTS = 3


def read_notation(path: Path, order_of_bars: str | None = None) -> Score:
    root = parse_score(path)
    found = engrave(path, root, "notes")
    mei, events = parse_xml(found["mei"]), parse_midi(b64decode(found["midi"]), path)
    bars = read_bars(mei, found["starts"])
    if not any(each.quarters > SAME_QUARTERS for each in bars):
        raise InputError(f"{path}: has no bars. Export a score with notes in it.")
    _silence_drums(mei, events)
    if root.tag != "mei":
        add_unprinted_signs(root, bars)
        _change_instruments(root, mei, bars, events)
    elif len(mei.findall(".//mdiv/score")) > 1:
        warnings.warn(f"{path}: only its first movement is used. Export each alone.", stacklevel=2)
    notes = [note for voice in voices_of(events, path) for note in voice.notes]

    doubts: list[str] = []
    if order_of_bars:
        with prefixed(f"{path}: "):
            order = parse_order(order_of_bars, bars)
    elif not (order := _expanded(found["expansion"], bars)):
        order = unfold(bars)
        doubts = list(doubts_of(bars, order))
    if not order:
        raise InputError(f"{path}: {doubts[0]}. Give the order of playing with --bars.")
    played, grid = _play(sorted(notes), bars, order, events)
    if doubts:
        warnings.warn(
            f"{path}: {'; '.join(doubts[:_MOST_DOUBTS])}. The bars are taken as "
            f'"{format_order(grid.bars)}". Confirm or correct that with --bars.',
            stacklevel=2,
        )
    return Score(path, [Voice(played, [])], grid)


def _expanded(ids: Sequence[str], bars: Sequence[WrittenBar]) -> list[int]:
    """Return the order that an MEI file states itself, if it does."""
    indices: dict[str, list[int]] = {}
    for at, bar in enumerate(bars):
        indices.setdefault(bar.drawn_id, []).append(at)
    return [at for each in ids for at in indices.get(each, ())]


def _play(
    notes: Sequence[Note], bars: Sequence[WrittenBar], order: Sequence[int], events: MidiEvents
) -> tuple[list[Note], BeatGrid]:
    quarters = np.array([*(each.start for each in bars), bars[-1].start + bars[-1].quarters])
    edges = events.seconds_at(quarters)
    firsts = np.searchsorted([x.start for x in notes], events.seconds_at(quarters - SAME_QUARTERS))
    starts = np.cumsum([0.0, *np.diff(edges)[order]])[:-1].round(9).tolist()
    played = [
        note._replace(start=max(note.start + shift, 0.0), end=note.end + shift)
        for at, shift in zip(order, (starts - edges[order]).tolist(), strict=True)
        for note in notes[firsts[at] : firsts[at + 1]]
    ]
    timed = list(zip(starts, order, strict=True))
    return played, BeatGrid(
        beats_of([bars[at] for at in order], starts, events.seconds_at),
        [Mark(start, bars[at].mark) for start, at in timed if bars[at].mark],
        [PlayedBar(start, bars[at].label, at) for start, at in timed],
    )


def _is_note_of(events: MidiEvents, staff: int) -> np.ndarray:
    """Verovio gives each staff the track of its number."""
    return np.asarray(np.isin(events.status & 0xF0, (NOTE_OFF, NOTE_ON)) & (events.track == staff))


def _silence_drums(mei: Element, events: MidiEvents) -> None:
    for staff in mei.iter("staffDef"):
        is_drum = staff.get("clef.shape") == "perc" or staff.findall("clef[@shape='perc']")
        if is_drum and staff.get("n", "").isdecimal():
            rows = _is_note_of(events, int(staff.attrib["n"]))
            events.status[rows] = events.status[rows] & 0xF0 | DRUM_CHANNEL


def _change_instruments(
    musicxml: Element, mei: Element, bars: Sequence[WrittenBar], events: MidiEvents
) -> None:
    """Verovio keeps a part's first transposition, though a player may take another clarinet."""
    applied = {x.get("n"): x.get("trans.semi", "0") for x in reversed([*mei.iter("staffDef")])}
    is_release = (events.status & 0xF0 == NOTE_OFF) | (events.second == 0)
    quarters = events.quarters + np.where(is_release, -SAME_QUARTERS, SAME_QUARTERS)
    bar_of_event = np.searchsorted([each.start for each in bars[1:]], quarters)
    staff = 0
    for part in musicxml.iter("part"):
        semitones = np.array(list(_transpositions(part)))
        staves = [int(x.text) for x in part.iter("staves") if x.text and x.text.isdecimal()]
        for _ in range(min(max(staves, default=1), len(applied))):
            rows = _is_note_of(events, staff := staff + 1)
            if len(semitones) == len(bars) and len(set(semitones)) > 1:
                wanted = semitones[bar_of_event[rows]]
                events.first[rows] += wanted - int(applied.get(str(staff), 0))


def _transpositions(part: Element) -> Iterator[int]:
    """Yield the semitones by which each bar sounds higher than it is written."""
    semitones = 0
    for measure in part.iterfind("measure"):
        for each in measure.iter("transpose"):
            with suppress(ValueError, OverflowError):
                octaves = int(each.findtext("octave-change", "0"))
                semitones = round(float(each.findtext("chromatic", "0"))) + 12 * octaves
        yield min(max(semitones, -48), 48)
