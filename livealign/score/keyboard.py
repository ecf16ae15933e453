"""A keyboard's messages as they come, turned into the sound that a MIDI file of them would have."""

import numpy as np

from livealign.score import controllers
from livealign.score.midi import (
    DRUM_CHANNEL,
    MAX_NOTE_SECONDS,
    NOTE_OFF,
    NOTE_ON,
    Score,
    amplitude_of,
)
from livealign.score.synthesis import TAIL_SECONDS, Note, sound_at

_MAX_NOTES = 256  # More would be a fault, and would take longer than real time.


class Keyboard:
    """It hears one channel, counted from 1, or else all but the drums'."""

    def __init__(self, channel: int | None = None) -> None:
        self._channels = {channel - 1} if channel else set(range(16)) - {DRUM_CHANNEL}
        self._sounding: dict[tuple[int, int], Note] = {}  # By channel and key.
        self._fading: list[Note] = []
        self._keys_down: set[tuple[int, int]] = set()
        self._pedals_down: set[int] = set()

    def hear(self, seconds: float, message: bytes) -> None:
        if len(message) != 3 or (channel := message[0] & 0x0F) not in self._channels:
            return
        kind, number, value = message[0] & 0xF0, message[1], message[2]
        key = channel, number
        if kind == NOTE_ON and value:
            self._end(key, seconds)
            self._keys_down.add(key)
            end = seconds + MAX_NOTE_SECONDS
            self._sounding[key] = Note(seconds, end, number, amplitude_of(value))
        elif kind in (NOTE_ON, NOTE_OFF):
            self._keys_down.discard(key)
        elif kind == controllers.CONTROL_CHANGE:
            self._control(channel, number, value)
        if channel not in self._pedals_down:
            for each in [x for x in self._sounding if x[0] == channel and x not in self._keys_down]:
                self._end(each, seconds)

    def release(self, seconds: float) -> None:
        """Let go of everything."""
        for channel in self._channels:
            all_off = controllers.CONTROL_CHANGE | channel, controllers.ALL_SOUND_OFF, 0
            self.hear(seconds, bytes(all_off))

    def sound(self, seconds: float, samples: int) -> np.ndarray:
        """Return what follows a moment. No later call may ask for an earlier one."""
        self._fading = [each for each in self._fading if each.end + TAIL_SECONDS > seconds]
        notes = [*self._fading, *self._sounding.values()][-_MAX_NOTES:]
        return sound_at(notes, seconds, samples, Score.sample_rate)

    def _control(self, channel: int, number: int, value: int) -> None:
        if number == controllers.SUSTAIN_PEDAL and value >= 64:
            self._pedals_down.add(channel)
        elif number in (controllers.SUSTAIN_PEDAL, controllers.RESET, controllers.ALL_SOUND_OFF):
            self._pedals_down.discard(channel)
        if number == controllers.ALL_SOUND_OFF or number >= controllers.ALL_NOTES_OFF:
            self._keys_down = {each for each in self._keys_down if each[0] != channel}

    def _end(self, key: tuple[int, int], seconds: float) -> None:
        if note := self._sounding.pop(key, None):
            self._fading.append(note._replace(end=min(seconds, note.end)))
