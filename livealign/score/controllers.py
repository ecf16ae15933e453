"""What a MIDI channel's pedal, pitch wheel and mode messages do to its notes."""

from bisect import bisect_right
from collections.abc import Iterable

CONTROL_CHANGE, PITCH_BEND = 0xB0, 0xE0

_DATA_COARSE, _DATA_FINE, SUSTAIN_PEDAL = 6, 38, 64
_UNREGISTERED_FINE, _UNREGISTERED_COARSE, _REGISTERED_FINE, _REGISTERED_COARSE = range(98, 102)
ALL_SOUND_OFF, RESET = 120, 121
ALL_NOTES_OFF = 123  # The changes of mode, from here to 127, imply it.
_BEND_RANGE, _NO_PARAMETER = (0, 0), (127, 127)
_DEFAULT_BEND_SEMITONES, _WHEEL_CENTRE = 2.0, 8192


class Controllers:
    """One channel's controllers through a file. Moments are rows of the file's events.

    It is made from tuples of a row, a kind of message and its two data bytes.

    Attributes
    ----------
    all_notes_off, all_sound_off : list of int
        Each ends with `last_row`.
    bends : list of (row, semitones)
    """

    def __init__(self, messages: Iterable[tuple[int, ...]], last_row: int) -> None:
        self.last_row = last_row
        self.all_notes_off: list[int] = []
        self.all_sound_off: list[int] = []
        self.bends: list[tuple[int, float]] = []
        self._pedal_rows: list[int] = []  # Down, up, down and so on.
        self._parameter, self._bend_range = _NO_PARAMETER, _DEFAULT_BEND_SEMITONES
        self._wheel = 0.0
        for row, kind, first, second in messages:
            if kind == PITCH_BEND:
                self._wheel = (second << 7 | first) / _WHEEL_CENTRE - 1
            else:
                self._control(row, first, second)
            semitones = self._wheel * self._bend_range
            if semitones != (self.bends[-1][1] if self.bends else 0):
                self.bends.append((row, semitones))
        self._set_pedal(last_row, is_down=False)
        self.all_notes_off.append(last_row)
        self.all_sound_off.append(last_row)

    def pedal_up(self, row: int) -> int:
        """Return the first row, from this one on, at which the pedal is up."""
        changes = bisect_right(self._pedal_rows, row)
        return self._pedal_rows[changes] if changes % 2 else row

    def _control(self, row: int, number: int, value: int) -> None:
        if number == SUSTAIN_PEDAL:
            self._set_pedal(row, is_down=value >= 64)
        elif number == _REGISTERED_COARSE:
            self._parameter = value, self._parameter[1]
        elif number == _REGISTERED_FINE:
            self._parameter = self._parameter[0], value
        elif number in (_UNREGISTERED_COARSE, _UNREGISTERED_FINE):
            self._parameter = _NO_PARAMETER
        elif number == _DATA_COARSE and self._parameter == _BEND_RANGE:
            self._bend_range = value
        elif number == _DATA_FINE and self._parameter == _BEND_RANGE:
            self._bend_range = int(self._bend_range) + min(value, 99) / 100
        elif number == RESET:
            self._set_pedal(row, is_down=False)
            self._parameter, self._wheel = _NO_PARAMETER, 0.0
        elif number == ALL_SOUND_OFF:
            self.all_notes_off.append(row)
            self.all_sound_off.append(row)
        elif number >= ALL_NOTES_OFF:
            self.all_notes_off.append(row)

    def _set_pedal(self, row: int, *, is_down: bool) -> None:
        if is_down != (len(self._pedal_rows) % 2 == 1):
            self._pedal_rows.append(row)
