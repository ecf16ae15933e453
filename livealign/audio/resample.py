"""Sample rate conversion with a millisecond of delay.

General resamplers hold audio back for 20 to 40 ms and release it in lumps, which would cost as
much as all the follower's other delays together.
"""

from math import ceil, gcd

import numpy as np

from livealign.jit import kernel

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
        self._taps = (taps / taps.sum(axis=1, keepdims=True)).astype(np.float32)
        self.reset()

    def reset(self) -> None:
        self._history = np.zeros(self._taps.shape[1] - 1, np.float32)
        self._phase = 0

    def process(self, block: np.ndarray) -> np.ndarray:
        """Convert mono float32 samples."""
        samples = np.concatenate((self._history, block), dtype=np.float32)
        output, self._phase = _filter(samples, self._taps, self._down, self._phase)
        self._history = samples[len(block) :]
        return output


@kernel
def _filter(samples: np.ndarray, taps: np.ndarray, down: int, phase: int) -> tuple[np.ndarray, int]:
    up, width = taps.shape
    end = (len(samples) - width + 1) * up
    output = np.empty(max((end - phase + down - 1) // down, 0), np.float32)
    for n in range(len(output)):
        recent, weights = samples[phase // up :], taps[phase % up]
        total = np.float32(0)
        for i in range(width):
            total += recent[i] * weights[i]
        output[n] = total
        phase += down
    return output, phase - end
