"""The bars and beats of a MIDI file, from its time signatures and its tempo map."""

from collections.abc import Iterator
from itertools import islice, pairwise

import numpy as np

from livealign.files.midi import MidiEvents
from livealign.files.text import is_utf8
from livealign.score.bars import SAME_QUARTERS, Metre, WrittenBar, beats_of
from livealign.timeline.beats import BeatGrid, Mark

_TIME_SIGNATURE = 0x58
_MAX_BEATS = 200_000  # A day of music.
_DIVISIONS = np.array([1, 2, 3, 4, 6, 12])  # Of a quarter note, on which notes are written.
# Free playing gives a resultant near 1 / sqrt(notes), and loose playing to a click 0.4 or more.
_LEAST_RESULTANT, _CHANCE_FACTOR, _EXACT_RESULTANT = 0.25, 2.5, 0.95


def grid_of(events: MidiEvents) -> BeatGrid | None:
    """Return None for free playing, whose notes have nothing to do with the file's beats."""
    presses = np.unique(events.quarters[(events.status & 0xF0 == 0x90) & (events.second > 0)])
    if not len(presses) or not _keeps_to_beats(presses):
        return None
    end = events.quarters[np.isin(events.status & 0xF0, (0x80, 0x90))].max()
    bars = list(islice(_bars(events, max(end, presses[-1] + 2 * SAME_QUARTERS)), _MAX_BEATS))
    if sum(each.metre.numerator for each in bars) >= _MAX_BEATS:
        return None
    # Notation programs write an upbeat as one bar of a shorter metre.
    if bars[1:] and (missing := bars[1].metre.bar_quarters - bars[0].quarters) > SAME_QUARTERS:
        bars[0].metre, bars[0].upbeat_at = bars[1].metre, missing
    for number, bar in enumerate(bars, 0 if bars[0].upbeat_at else 1):
        bar.printed = str(number)
    starts = events.seconds_at(np.array([each.start for each in bars])).tolist()
    marks = [Mark(seconds, _decoded(text)) for seconds, text in events.markers()]
    return BeatGrid(beats_of(bars, starts, events.seconds_at), marks, [])


def _keeps_to_beats(quarters: np.ndarray) -> bool:
    """Rayleigh's test, of whether the notes cluster at some division of the beat."""
    resultant = np.abs(np.exp(2j * np.pi * np.outer(_DIVISIONS, quarters)).mean(axis=1)).max()
    by_chance = min(_CHANCE_FACTOR / np.sqrt(len(quarters)), _EXACT_RESULTANT)
    return bool(resultant > max(_LEAST_RESULTANT, by_chance))


def _bars(events: MidiEvents, end: float) -> Iterator[WrittenBar]:
    metres = {0.0: Metre()}
    for row, body in events.metas(_TIME_SIGNATURE):
        if len(body) >= 2 and body[0] and body[1] <= 6 and events.quarters[row] < end:
            metres[events.quarters.item(row)] = Metre(body[0], 2 ** body[1])
    for start, stop in pairwise([*metres, end]):
        metre = metres[start]
        while start < stop - SAME_QUARTERS:
            quarters = metre.bar_quarters if stop == end else min(metre.bar_quarters, stop - start)
            yield WrittenBar("", "", start, quarters, metre)
            start += quarters


def _decoded(text: bytes) -> str:
    return (text.decode() if is_utf8(text) else text.decode("cp1252", "replace")).strip("\0 ")
