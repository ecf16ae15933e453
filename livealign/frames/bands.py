"""Band magnitudes, a hundred times a second."""

import numpy as np

from livealign.frames.fft import fft, plan_fft
from livealign.jit import kernel

ANALYSIS_RATE_HZ = 16000
FRAME_RATE_HZ = 100
SILENCE_DB = -120.0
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

        self._turns, self._order = plan_fft(window_samples)

        bins_hz = np.fft.rfftfreq(window_samples, 1 / ANALYSIS_RATE_HZ)
        half_widths_hz = np.maximum(np.gradient(centres_hz), bins_hz[1])
        weights = 1 - np.abs(bins_hz - centres_hz[:, None]) / half_widths_hz[:, None]
        self._weights = np.maximum(weights, 0).astype(np.float32)
        self._spans = np.array([np.flatnonzero(band)[[0, -1]] for band in self._weights])
        self.reset()

    def reset(self) -> None:
        self._pending = np.zeros(len(self._window) - _HOP_SAMPLES, np.float32)

    def process(self, block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return magnitudes, `(frames, bands)`, and each frame's RMS level in dBFS."""
        samples = np.concatenate((self._pending, block), dtype=np.float32)
        magnitudes, levels_db = _analyse(
            samples, self._window, self._turns, self._order, self._weights, self._spans
        )
        self._pending = samples[len(levels_db) * _HOP_SAMPLES :]
        return magnitudes, levels_db


@kernel
def _analyse(
    samples: np.ndarray,
    window: np.ndarray,
    turns: np.ndarray,
    order: np.ndarray,
    weights: np.ndarray,
    spans: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    size, f32 = len(window), np.float32
    count = (len(samples) - size) // _HOP_SAMPLES + 1
    magnitudes, levels_db = np.empty((count, len(weights)), f32), np.empty(count, f32)
    data, spare = np.empty((2, size), f32), np.empty((2, size), f32)  # Real and imaginary.
    for t in range(count):
        recent, power = samples[t * _HOP_SAMPLES :], f32(10 ** (SILENCE_DB / 10))
        for i in range(size):
            data[0, i] = value = recent[i] * window[i]
            power += value * value
        levels_db[t], data[1] = 10 * np.log10(power), 0
        bins = fft(data, spare, turns)
        for band in range(len(weights)):
            power = f32(0)
            for i in range(np.uint64(spans[band, 0]), np.uint64(spans[band, 1] + 1)):
                real, imaginary = bins[0, np.uint64(order[i])], bins[1, np.uint64(order[i])]
                power += weights[band, i] * (real * real + imaginary * imaginary)
            magnitudes[t, band] = np.sqrt(power / f32(size))
    return magnitudes, levels_db
