"""Band magnitudes, a hundred times a second."""

from math import log10, sqrt

import numpy as np

from livealign.frames.fft import Plan, plan_fft, power_spectrum
from livealign.jit import kernel
from livealign.jit.lanes import (
    LANES,
    lane_sum,
    run_at,
    spread,
    unweave,
)

ANALYSIS_RATE_HZ = 16000
FRAME_RATE_HZ = 100
SILENCE_DB = -120.0
_SILENCE_POWER = 10 ** (SILENCE_DB / 10)
_HOP_SAMPLES = ANALYSIS_RATE_HZ // FRAME_RATE_HZ


class Filterbank:
    """Triangular bands over a sliding spectrum. Frame k ends with the (k + 1)th hop of audio.

    The window rises slowly and falls fast. Its length resolves pitch, while its weight lies on
    the newest samples, so that a new note shows at once. It is a power of two long.
    """

    def __init__(self, centres_hz: np.ndarray, *, window_samples: int, fall_samples: int) -> None:
        rise_samples = window_samples - fall_samples
        rise = np.hanning(2 * rise_samples)[:rise_samples]
        window = np.concatenate((rise, np.hanning(2 * fall_samples)[fall_samples:]))
        self._window = (window / np.linalg.norm(window)).astype(np.float32)

        self._plan = plan_fft(window_samples)

        bins_hz = np.fft.rfftfreq(window_samples, 1 / ANALYSIS_RATE_HZ)
        half_widths_hz = np.maximum(np.gradient(centres_hz), bins_hz[1])
        weights = 1 - np.abs(bins_hz - centres_hz[:, None]) / half_widths_hz[:, None]
        self._weights = np.pad(weights.clip(0) / window_samples, ((0, 0), (0, LANES))).astype(
            np.float32
        )
        self._spans = np.array([np.flatnonzero(band)[[0, -1]] for band in self._weights])
        self._powers = np.zeros(self._spans.max() + LANES, np.float32)
        self.reset()

    def reset(self) -> None:
        self._pending = np.zeros(len(self._window) - _HOP_SAMPLES, np.float32)

    def process(self, block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return magnitudes, `(frames, bands)`, and each frame's RMS level in dBFS."""
        samples = np.concatenate((self._pending, block), dtype=np.float32)
        count = (len(samples) - len(self._window)) // _HOP_SAMPLES + 1
        magnitudes = np.empty((count, len(self._spans)), np.float32)
        levels_db = np.empty(count, np.float32)
        tables = self._window, self._plan, self._weights, self._spans, self._powers
        _analyse(samples, *tables, magnitudes, levels_db)
        self._pending = samples[count * _HOP_SAMPLES :]
        return magnitudes, levels_db


@kernel
def _analyse(
    samples: np.ndarray,
    window: np.ndarray,
    plan: Plan,
    weights: np.ndarray,
    spans: np.ndarray,
    powers: np.ndarray,
    magnitudes: np.ndarray,
    levels_db: np.ndarray,
) -> None:
    evens, odds = plan.data[0, 0], plan.data[0, 1]
    for t in range(len(levels_db)):
        energy = spread(0)
        for start in range(0, len(evens), LANES):
            i, j = run_at(2 * start), run_at(2 * start + t * _HOP_SAMPLES)
            first, second = samples[j] * window[i], samples[j + LANES] * window[i + LANES]
            evens[run_at(start)], odds[run_at(start)] = unweave(first, second)
            energy += first * first + second * second
        levels_db[t] = 10 * log10(lane_sum(energy) + _SILENCE_POWER)
        power_spectrum(plan, powers[: len(powers) - LANES + 1])
        for band in range(len(spans)):
            power = spread(0)
            for start in range(spans[band, 0], spans[band, 1] + 1, LANES):
                power += weights[band][run_at(start)] * powers[run_at(start)]
            magnitudes[t, band] = sqrt(lane_sum(power))
