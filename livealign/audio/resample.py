"""Sample rate conversion with a millisecond of delay.

General resamplers hold audio back for 20 to 40 ms and release it in lumps, which would cost as
much as all the follower's other delays together.
"""

from math import ceil, gcd

import numpy as np

from livealign.jit import kernel
from livealign.jit.lanes import (
    aligned_zeros,
    in_whole_runs,
    lane_sum,
    runs,
    spread,
)

# With these, the passband ends near 0.8 of the lower Nyquist frequency and aliases fall by 70 dB.
_ZERO_CROSSINGS = 16
_CUTOFF = 0.92
_KAISER_BETA = 7.0


class Resampler:
    """A causal polyphase filter: no output sample depends on input that is later than it."""

    def __init__(self, *, input_rate_hz: int, output_rate_hz: int) -> None:
        common = gcd(input_rate_hz, output_rate_hz)
        self._up, self._down = output_rate_hz // common, input_rate_hz // common
        zero_spacing = input_rate_hz / min(input_rate_hz, output_rate_hz)
        half_samples = _ZERO_CROSSINGS * zero_spacing
        # One row for each phase: how far each input sample lies from the middle of the filter.
        ages = np.arange(ceil(2 * half_samples))[::-1] + np.arange(self._up)[:, None] / self._up
        offsets = ages - half_samples
        taper = np.i0(_KAISER_BETA * np.sqrt(np.maximum(1 - (offsets / half_samples) ** 2, 0)))
        taps = np.sinc(_CUTOFF * offsets / zero_spacing) * taper
        self._taps = aligned_zeros(self._up, in_whole_runs(taps.shape[1]))
        self._taps[:, -taps.shape[1] :] = taps / taps.sum(axis=1, keepdims=True)
        self.reset()

    def reset(self) -> None:
        self._history = np.zeros(self._taps.shape[1] - 1, np.float32)
        self._phase = 0

    def process(self, block: np.ndarray) -> np.ndarray:
        """Convert mono float32 samples."""
        samples = np.concatenate((self._history, block), dtype=np.float32)
        output = np.empty(-((self._phase - len(block) * self._up) // self._down), np.float32)
        _filter(samples, self._taps, *divmod(self._down, self._up), self._phase, output)
        self._phase += len(output) * self._down - len(block) * self._up
        self._history = samples[len(block) :]
        return output


@kernel
def _filter(
    samples: np.ndarray, taps: np.ndarray, step: int, row_step: int, phase: int, output: np.ndarray
) -> None:
    start, row = phase // len(taps), phase % len(taps)
    for n in range(len(output)):
        total = spread(0)
        for i in runs(taps.shape[1]):
            total += samples[i + start] * taps[row][i]
        output[n] = lane_sum(total)
        start, row = start + step, row + row_step
        if row >= len(taps):
            start, row = start + 1, row - len(taps)
