"""Linear timecode (SMPTE 12M) as sound: 80 bits a frame, in biphase mark."""

from math import ceil
from typing import NamedTuple

import numpy as np

from livealign.show.sinks.timecode.frames import Frame, TimecodePlan

_BITS = 80
_DIGITS_AT = 48, 32, 16, 0  # The units of hours, minutes, seconds and frames. Tens are 8 bits on.
_DROP_FRAME_BIT = 10
_SYNC_WORD = 0b1011_1111_1111_1100 << 64
_EDGE_SECONDS = 50e-6  # From 10% to 90% in 40 us.


class LtcOptions(NamedTuple):
    level_db: float  # Of the peaks, in dBFS.
    is_fixed: bool  # Whether the bit rate is the nominal one, whatever the tempo.


class LtcEncoder:
    """Turns frames into samples. A frame may begin between two of those."""

    def __init__(self, plan: TimecodePlan, sample_rate: int, level_db: float) -> None:
        self._plan, self._sample_rate, self._peak = plan, sample_rate, 10 ** (level_db / 20)
        self._was_sounding = False
        self.seconds = 0.0  # Of all the frames so far.

    def process(self, frame: Frame) -> np.ndarray:
        start, rate = self.seconds, self._sample_rate
        self.seconds += frame.seconds
        times = np.arange(ceil(start * rate), ceil(self.seconds * rate)) / rate - start
        is_sounding = frame.is_running or frame.is_held
        if is_sounding:
            edges = _half_bits_with_edges(self._word(frame.number)) * frame.seconds / (2 * _BITS)
        elif self._was_sounding:  # A reader knows that the last bit is over only by one more edge.
            edges = np.array([0, self._plan.counter.seconds_in(1) / _BITS])
        else:
            return np.zeros(len(times), np.float32)
        self._was_sounding = is_sounding
        slope = _EDGE_SECONDS / 2
        corners = np.column_stack([edges[:-1], edges[:-1] + slope, edges[1:] - slope]).ravel()
        levels = np.outer((-1.0) ** np.arange(len(edges) - 1), [0, 1, 1]).ravel()
        wave = np.interp(times, np.append(corners, edges[-1]), np.append(levels, 0))
        return np.asarray(self._peak * wave, np.float32)

    def _word(self, number: int) -> int:
        word = _SYNC_WORD | self._plan.counter.is_drop_frame << _DROP_FRAME_BIT
        for at, value in zip(_DIGITS_AT, self._plan.fields(number), strict=True):
            word |= value % 10 << at | value // 10 << at + 8
        # The polarity bit makes the count of edges even, so that every frame begins by rising.
        return word | word.bit_count() % 2 << (59 if self._plan.fps == 25 else 27)


def _half_bits_with_edges(word: int) -> np.ndarray:
    """Each bit begins with an edge, and a one has another in its middle. The last ends the word."""
    has_edge = np.ones(2 * _BITS + 1, bool)
    has_edge[1::2] = [word >> bit & 1 for bit in range(_BITS)]
    return np.flatnonzero(has_edge)
