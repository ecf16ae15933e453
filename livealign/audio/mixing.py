"""Any samples, made fit to analyse: one channel, finite, and with no DC offset."""

from collections.abc import Iterable, Iterator
from math import sqrt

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
_CHANNEL = np.dtype(
    [(name, float) for name in ("dc", "product", "power", "mix_power", "is_opposed", "turned")]
)


class Mixer:
    """Averages channels, after turning over any that would cancel those before it.

    NaN and infinity count as silence. It is causal, and block size never shows in its output.
    """

    def __init__(self, sample_rate_hz: int) -> None:
        seconds = _DC_SECONDS, _PHASE_SECONDS, _TURN_SECONDS
        self._rates = tuple(1 / (each * sample_rate_hz) for each in seconds)
        self.reset()

    def reset(self) -> None:
        self._state = np.empty(0, _CHANNEL)

    def process(self, block: ArrayLike) -> np.ndarray:
        """Take `(samples,)` or `(samples, channels)`, float or integer; return mono float32."""
        samples = to_float(in_columns(block, channels_before=len(self._state)))
        is_first = len(samples) > 0 and samples.shape[1] != len(self._state)
        if is_first:
            self._state = np.zeros(samples.shape[1], _CHANNEL)
            self._state["dc"] = np.where(np.abs(samples[0]) < _LARGEST_SAMPLE, samples[0], 0)
        mix = np.zeros(len(samples), np.float32)
        _mix(samples, self._state, self._rates, mix)
        return mix


def mixed(blocks: Iterable[np.ndarray], sample_rate_hz: int) -> Iterator[np.ndarray]:
    return map(Mixer(sample_rate_hz).process, blocks)


@kernel
def _mix(
    samples: np.ndarray,
    state: np.ndarray,
    rates: tuple[float, ...],
    mix: np.ndarray,
) -> None:
    dc_rate, phase_rate, turn_rate = rates
    share = 1 / samples.shape[1]
    for channel in range(samples.shape[1] if len(samples) else 0):
        own, dc = state[channel], state[channel].dc
        for i in range(len(samples)):
            sample = samples[i, channel] if abs(samples[i, channel]) < _LARGEST_SAMPLE else 0
            value = share * (sample - dc)
            dc = (1 - dc_rate) * dc + (dc_rate * sample + _TINY)
            if channel:
                own.product += phase_rate * (value * mix[i] - own.product) + _TINY
                own.power += phase_rate * (value * value - own.power) + _TINY
                own.mix_power += phase_rate * (mix[i] * mix[i] - own.mix_power) + _TINY
                limit = _UNOPPOSED if own.is_opposed else _OPPOSED
                own.is_opposed = own.product < limit * sqrt(own.power * own.mix_power)
                own.turned += turn_rate * (own.is_opposed - own.turned) + _TINY
            if abs(value) > 1e-15:
                mix[i] += value * (1 - 2 * own.turned)
        own.dc = dc
