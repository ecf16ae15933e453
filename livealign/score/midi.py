"""Standard MIDI files, heard as if they were recordings."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from livealign.audio.files import MAX_HOURS
from livealign.errors import InputError
from livealign.files.midi import read_midi
from livealign.score.synthesis import PIANO, Note, synthesize

_DRUM_CHANNEL = 9  # Its note numbers name drums, not pitches.
_SUSTAIN_PEDAL = 64
_MAX_NOTE_SECONDS = 30.0  # Long after the synthesizer's note has faded.


class MidiFile:
    """A score that offers its sound in the way that an `AudioFile` does."""

    sample_rate = 16000

    def __init__(self, path: Path) -> None:
        self.path = path
        self._notes = read_notes(path)
        self.duration = max(note.end for note in self._notes)
        if self.duration > MAX_HOURS * 3600:
            raise InputError(f"{path}: is over {MAX_HOURS} hours long. Check its tempo.")

    def blocks(self) -> Iterator[np.ndarray]:
        return synthesize(self._notes, PIANO, sample_rate=self.sample_rate)


def read_notes(path: Path) -> list[Note]:
    """Return the pitched notes in seconds, each as long as its key or the pedal holds it."""
    notes: list[Note] = []
    sounding: dict[tuple[int, int], tuple[float, int]] = {}  # (channel, pitch): (start, velocity)
    pressed: set[tuple[int, int]] = set()
    pedalled: set[int] = set()

    def finish(key: tuple[int, int], end: float) -> None:
        start, velocity = sounding.pop(key)
        end = min(end, start + _MAX_NOTE_SECONDS)
        notes.append(Note(start, end, key[1], 0.1 * (velocity / 127) ** 2))

    now = 0.0
    for now, message in read_midi(path):
        if message.type in ("note_on", "note_off") and message.channel != _DRUM_CHANNEL:
            key = message.channel, message.note
            pressed.discard(key)
            if message.type == "note_on" and message.velocity:
                if key in sounding:
                    finish(key, now)
                sounding[key] = now, message.velocity
                pressed.add(key)
        elif message.is_cc(_SUSTAIN_PEDAL):
            (pedalled.add if message.value >= 64 else pedalled.discard)(message.channel)
        for key in [key for key in sounding if key not in pressed and key[0] not in pedalled]:
            finish(key, now)
    for key in list(sounding):
        finish(key, now)
    if not notes:
        raise InputError(f"{path}: has no pitched notes. Use a recording of it as the reference.")
    return sorted(notes)
