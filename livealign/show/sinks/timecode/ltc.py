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
_LAST_PULSE_SECONDS = 0.0005
# After silence a reader expects the old speed, and would misread the first frame. These bits come
# before it: zeros to slow the reader down, and then ones to speed it up.
_RUN_IN, _RUN_IN_BITS = 0b00_1111111111_000000000000, 24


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
        """Return the samples from `seconds` on, and move that to their end."""
        is_sounding, bit_seconds = frame.is_running or frame.is_held, frame.seconds / _BITS
        was_sounding, self._was_sounding = self._was_sounding, is_sounding
        if is_sounding:
            word, bits = self._word(frame.number), _BITS
            if not was_sounding:
                word, bits = word << _RUN_IN_BITS | _RUN_IN, bits + _RUN_IN_BITS
            edges = _half_bits_with_edges(word, bits) / 2
            return self._render(edges * bit_seconds, bits * bit_seconds)
        if was_sounding:  # A reader knows that the last bit is over only by one more edge.
            return self._render(np.array([0, _LAST_PULSE_SECONDS]), frame.seconds)
        return np.zeros(len(self._advance(frame.seconds)), np.float32)

    def _advance(self, seconds: float) -> np.ndarray:
        """Return the times of the samples in the next so many seconds."""
        start, rate = self.seconds, self._sample_rate
        self.seconds += seconds
        return np.arange(ceil(start * rate), ceil(self.seconds * rate)) / rate - start

    def _render(self, edges: np.ndarray, seconds: float) -> np.ndarray:
        times = self._advance(seconds)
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


def _half_bits_with_edges(word: int, bits: int) -> np.ndarray:
    """Each bit begins with an edge, and a one has another in its middle. The last ends the word."""
    has_edge = np.ones(2 * bits + 1, bool)
    has_edge[1::2] = [word >> bit & 1 for bit in range(bits)]
    return np.flatnonzero(has_edge)
