"""MIDI events as notes, heard as if they were a recording."""

from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from livealign.audio.pcm import MAX_HOURS
from livealign.errors import InputError
from livealign.files.midi import MidiEvents, read_midi
from livealign.score.controllers import CONTROL_CHANGE, PITCH_BEND, Controllers
from livealign.score.keys import Stroke, sounded
from livealign.score.metre import grid_of
from livealign.score.synthesis import PIANO, Bend, Note, synthesize
from livealign.timeline.beats import BeatGrid

NOTE_OFF, NOTE_ON = 0x80, 0x90
DRUM_CHANNEL = 9  # Its note numbers name drums, not pitches.
MAX_NOTE_SECONDS = 30.0  # Long after the synthesizer's note has faded.


class Voice(NamedTuple):
    """Notes that bend together."""

    notes: list[Note]
    bends: list[Bend]


class Score:
    """Notes that offer their sound in the way that an `AudioFile` does."""

    sample_rate, channels = 16000, 1

    def __init__(self, path: Path, voices: list[Voice], grid: BeatGrid | None) -> None:
        self.path, self.voices, self.grid = path, voices, grid
        self.duration = max((note.end for voice in voices for note in voice.notes), default=0.0)
        if not self.duration:
            raise InputError(f"{path}: has no pitched notes. Use a recording of it instead.")
        _check_length(path, self.duration)

    def is_silent(self) -> bool:
        return False

    def blocks(self) -> Iterator[np.ndarray]:
        sounds = [
            synthesize(notes, PIANO, sample_rate=self.sample_rate, bends=bends)
            for notes, bends in self.voices
        ]
        for blocks in zip_longest(*sounds, fillvalue=np.empty(0, np.float32)):
            mix = np.zeros(max(map(len, blocks)), np.float32)
            for block in blocks:
                mix[: len(block)] += block
            yield mix


def read_midi_score(path: Path) -> Score:
    events = read_midi(path)
    return Score(path, voices_of(events, path), grid_of(events))


def voices_of(events: MidiEvents, path: Path) -> list[Voice]:
    """Return the pitched notes in seconds, each as long as its key or the pedal holds it.

    Each channel that bends is a voice, and all the others are one more.
    """
    kinds, channels = events.status & 0xF0, events.status & 0x0F
    is_press = (kinds == NOTE_ON) & (events.second > 0) & (channels != DRUM_CHANNEL)
    if not is_press.any():
        return []
    _check_length(path, events.seconds[is_press][-1])  # Before seconds are spent on the notes.
    voices = [_voice(events, channel) for channel in np.unique(channels[is_press])]
    straight = sorted(note for notes, bends in voices if not bends for note in notes)
    bent = [voice for voice in voices if voice.bends]
    return [Voice(straight, []), *bent] if straight else bent


def _voice(events: MidiEvents, channel: int) -> Voice:
    def rows_of(*kinds: int) -> np.ndarray:
        return np.flatnonzero(np.isin(events.status, np.add(kinds, channel)))

    kinds, seconds = events.status & 0xF0, events.seconds
    rows = rows_of(CONTROL_CHANGE, PITCH_BEND)
    messages = _zipped(rows, kinds[rows], events.first[rows], events.second[rows])
    controllers, notes = Controllers(messages, last_row=len(seconds) - 1), []
    note_rows = rows_of(NOTE_ON, NOTE_OFF)
    pitches = events.first[note_rows]
    for pitch in np.unique(pitches).tolist():
        rows = note_rows[pitches == pitch]
        velocities = np.where(kinds[rows] == NOTE_ON, events.second[rows], 0)
        strokes = list(map(Stroke._make, _zipped(rows, events.track[rows], velocities)))
        for press, end_row in sounded(strokes, controllers):
            start = seconds.item(press.row)
            end = min(seconds.item(end_row), start + MAX_NOTE_SECONDS)
            notes.append(Note(start, end, pitch, amplitude_of(press.velocity)))
    return Voice(sorted(notes), [Bend(seconds.item(row), x) for row, x in controllers.bends])


def amplitude_of(velocity: int) -> float:
    return 0.1 * (velocity / 127) ** 2


def _zipped(*columns: np.ndarray) -> Iterator[tuple[int, ...]]:
    return zip(*(column.tolist() for column in columns), strict=True)


def _check_length(path: Path, seconds: float) -> None:
    if seconds > MAX_HOURS * 3600:
        raise InputError(f"{path}: is over {MAX_HOURS} hours long. Check its tempo.")
