"""Any samples, made fit to analyse: one channel, finite, and with no DC offset."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from livealign.audio.pcm import in_columns, to_float
from livealign.jit import kernel

_DC_SECONDS = 0.05  # A high-pass at 3 Hz.
_PHASE_SECONDS, _TURN_SECONDS = 1.0, 0.005  # To judge a channel's polarity, and to change it.
# Correlations with the other channels. Spaced microphones seldom fall below the second.
_OPPOSED, _UNOPPOSED = -0.7, -0.3
_LARGEST_SAMPLE = 1e12  # Anything larger would overflow as a power.
_TINY = 1e-30  # Keeps decaying sums from becoming denormals, which are slow.


class Mixer:
    """Averages channels, after turning over any that would cancel those before it.

    NaN and infinity count as silence. It is causal, and block size never shows in its output.
    """

    def __init__(self, sample_rate_hz: int) -> None:
        seconds = np.array((_DC_SECONDS, _PHASE_SECONDS, _TURN_SECONDS))
        self._rates = 1 / (seconds * sample_rate_hz)
        self.reset()

    def reset(self) -> None:
        self._state = np.empty((0, 6))

    def process(self, block: ArrayLike) -> np.ndarray:
        """Take `(samples,)` or `(samples, channels)`, float or integer; return mono float32."""
        samples = to_float(in_columns(block, channels_before=len(self._state)))
        is_first = len(samples) > 0 and samples.shape[1] != len(self._state)
        if is_first:
            self._state = np.zeros((samples.shape[1], 6))
            self._state[:, 0] = np.where(np.abs(samples[0]) < _LARGEST_SAMPLE, samples[0], 0)
        return _mix(samples, self._state, self._rates)


def mixed(blocks: Iterable[np.ndarray], sample_rate_hz: int) -> Iterator[np.ndarray]:
    return map(Mixer(sample_rate_hz).process, blocks)


@kernel
def _mix(samples: np.ndarray, state: np.ndarray, rates: np.ndarray) -> np.ndarray:
    dc_rate, phase_rate, turn_rate = rates
    mix = np.zeros(len(samples), np.float32)
    for channel in range(samples.shape[1] if len(samples) else 0):
        dc, product, power, mix_power, is_opposed, turned = state[channel]
        for i in range(len(samples)):
            value = samples[i, channel] - dc if abs(samples[i, channel]) < _LARGEST_SAMPLE else -dc
            dc += dc_rate * value + _TINY
            if channel:
                product += phase_rate * (value * mix[i] - product) + _TINY
                power += phase_rate * (value * value - power) + _TINY
                mix_power += phase_rate * (mix[i] * mix[i] - mix_power) + _TINY
                limit = _UNOPPOSED if is_opposed else _OPPOSED
                is_opposed = 1.0 * (product < 0 and product**2 > limit**2 * power * mix_power)
                turned += turn_rate * (is_opposed - turned) + _TINY
            if abs(value) > 1e-15:
                mix[i] += value * (1 - 2 * turned)
        state[channel] = dc, product, power, mix_power, is_opposed, turned
    return np.asarray(mix * np.float32(1 / samples.shape[1]))
