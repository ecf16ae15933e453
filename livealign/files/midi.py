"""Standard MIDI files, as timed events. Scores and markers are both read from these.

Of the meta events only tempos are interpreted, so no other can move a note or spoil a file.
"""

import struct
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from livealign.errors import InputError, prefixed
from livealign.files.inputs import read_whole
from livealign.jit import allocating_kernel

_MAX_MIDI_MEGABYTES = 4  # An opera has about one.
_SYSEX, _ESCAPE, _META = 0xF0, 0xF7, 0xFF
_MARKER, _CUE_POINT, _END_OF_TRACK, _TEMPO = 0x06, 0x07, 0x2F, 0x51
_DEFAULT_MICROSECONDS_PER_BEAT = 500_000
# How many data bytes follow each status byte, or -1 where MIDI defines none.
_DATA_BYTES = np.repeat([-1, 2, 1, 2, 0], [0x80, 0x40, 0x20, 0x10, 0x10])
_DATA_BYTES[0xF1:0xF6] = 1, 2, 1, -1, -1
_PADDING = bytes(16)  # More than an event's head, so that the kernel need check only its end.
_CUT_SHORT = "it is cut short. Copy or export it again."


class MidiEvents(NamedTuple):
    """Every event of a file, in the order of time. Each array has one value for each."""

    seconds: np.ndarray
    quarters: np.ndarray  # NaN in a file that counts in frames of timecode.
    track: np.ndarray
    status: np.ndarray
    first: np.ndarray  # The first data byte, or a meta event's type.
    second: np.ndarray  # The second data byte, or where a meta event's body starts in `data`.
    size: np.ndarray  # Of a meta event's body.
    data: bytes

    def metas(self, *types: int) -> list[tuple[int, bytes]]:
        """Return the row and the body of each meta event of these types."""
        rows = np.flatnonzero((self.status == _META) & np.isin(self.first, types))
        columns = (x.tolist() for x in (rows, self.second[rows], self.size[rows]))
        return [(row, self.data[at : at + size]) for row, at, size in zip(*columns, strict=True)]

    def markers(self) -> list[tuple[float, bytes]]:
        """Return the seconds and the text of each marker and cue point."""
        return [(self.seconds.item(row), text) for row, text in self.metas(_MARKER, _CUE_POINT)]

    def seconds_at(self, quarters: np.ndarray) -> np.ndarray:
        """Follow the tempo map. Beyond the events, the first and the last tempo go on."""
        known, rows = np.unique(np.append(0.0, self.quarters), return_index=True)
        seconds = np.append(0.0, self.seconds)[rows]
        slopes = np.diff(seconds) / np.diff(known) if len(known) > 1 else np.array([0.5])
        at = np.clip(np.searchsorted(known, quarters, "right") - 1, 0, len(slopes) - 1)
        return np.asarray(seconds[at] + (quarters - known[at]) * slopes[at])


def read_midi(path: Path) -> MidiEvents:
    return parse_midi(read_whole(path, max_megabytes=_MAX_MIDI_MEGABYTES), path)


def parse_midi(data: bytes, path: Path) -> MidiEvents:
    with prefixed(f"{path}: cannot be read as MIDI: "):
        at = data.find(b"MThd")  # Not at the start, in an RMID file.
        if not 0 <= at <= len(data) - 14:
            raise InputError(_CUT_SHORT)
        kind, tracks, division = struct.unpack_from(">HHh", data, at + 8)
        if kind == 2 and tracks > 1:
            raise InputError("it is of type 2, a set of separate pieces. Export it as type 1.")
        if not (division if division >= 0 else division & 0xFF):
            raise InputError("its header gives no unit of time. Export it again.")
        spans = np.array(list(_track_spans(data, at, tracks)), np.int64).reshape(-1, 2)
        rows, bad_at, lacks_status = _parse(np.frombuffer(data + _PADDING, np.uint8), spans)
        if bad_at:
            raise InputError(f"the event at byte {bad_at} is damaged. Export it again.")
    if lacks_status:
        warnings.warn(
            f"{path}: uses running status after a SysEx message, which the standard forbids. "
            "The status from before that message was used.",
            stacklevel=1,
        )
    ticks, track, status, first, second, size = rows[np.argsort(rows[:, 0], kind="stable")].T
    tempo_rows = np.flatnonzero((status == _META) & (first == _TEMPO) & (size >= 3))
    tempos = np.frombuffer(data, np.uint8)[second[tempo_rows, None] + np.arange(3)]
    seconds = _seconds(ticks, division, tempo_rows, tempos @ (1 << 16, 1 << 8, 1))
    quarters = ticks / (division if division > 0 else np.nan)
    return MidiEvents(seconds, quarters, track, status, first, second, size, data)


def _track_spans(data: bytes, at: int, tracks: int) -> Iterator[tuple[int, int]]:
    """Yield where each track's events start and stop. Other chunks are skipped."""
    while tracks:
        name, start = data[at : at + 4], at + 8
        at = start + int.from_bytes(data[at + 4 : start], "big")
        if at > len(data):
            raise InputError(_CUT_SHORT)
        if name == b"MTrk":
            tracks -= 1
            yield start, at


def _seconds(
    ticks: np.ndarray, division: int, tempo_rows: np.ndarray, microseconds_per_beat: np.ndarray
) -> np.ndarray:
    if division < 0:  # Minus the SMPTE frames in a second, and the ticks in a frame.
        frames_per_second = 30000 / 1001 if division >> 8 == -29 else -(division >> 8)
        return np.asarray(ticks / (frames_per_second * (division & 0xFF)))
    tempos = np.append(_DEFAULT_MICROSECONDS_PER_BEAT, microseconds_per_beat)
    before_each = tempos[np.searchsorted(tempo_rows, np.arange(len(ticks)))]
    return np.cumsum(np.diff(ticks, prepend=0) * (before_each * 1e-6 / division))


@allocating_kernel
def _parse(data: np.ndarray, spans: np.ndarray) -> tuple[np.ndarray, int, bool]:
    """Return rows of tick, track, status, first, second and size, as in `MidiEvents`.

    With them come the place of the first bad event or 0, and whether running status was used
    after a SysEx message.
    """
    rows = np.empty((len(data) // 2, 6), np.int64)  # No event is shorter than two bytes.
    count, lacks_status = 0, False
    for track in range(len(spans)):
        at, stop = spans[track, 0], spans[track, 1]
        tick, running, status = 0, 0, 0
        while at < stop:
            event_at, follows_sysex = at, status in (_SYSEX, _ESCAPE)
            delta, at = _variable_number(data, at)
            if data[at] < 0x80:
                status = running
                lacks_status |= follows_sysex
            else:
                status = int(data[at])
                at += 1
            first, second, size = min(data[at], 127), min(data[at + 1], 127), 0
            if status in (_SYSEX, _ESCAPE, _META):
                size, second = _variable_number(data, at + 1 if status == _META else at)
                at = second + size
            else:
                at += _DATA_BYTES[status]
            if delta < 0 or size < 0 or _DATA_BYTES[status] < 0 or at > stop:
                return rows[:0], event_at, lacks_status
            if status < _SYSEX:
                running = status
            tick += delta
            for column, value in enumerate((tick, track, status, first, second, size)):
                rows[count, column] = value
            count += 1
            if status == _META and first == _END_OF_TRACK and _is_padding(data[at:stop]):
                break
    return rows[:count], 0, lacks_status


@allocating_kernel
def _variable_number(data: np.ndarray, at: int) -> tuple[int, int]:
    """Return a number of seven bits a byte, or -1 if it is too long, and the place after it."""
    number = 0
    for place in range(at, at + 5):
        number = number << 7 | data[place] & 0x7F
        if data[place] < 0x80:
            return number, place + 1
    return -1, at


@allocating_kernel
def _is_padding(rest: np.ndarray) -> bool:
    """After its end, a track may hold zeros, or a few bytes that are too few to be a note."""
    for value in rest:
        if value:
            return len(rest) < 4
    return True
