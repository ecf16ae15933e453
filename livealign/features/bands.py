"""Band magnitudes, a hundred times a second."""

import numpy as np

from livealign.jit import kernel

ANALYSIS_RATE_HZ = 16000
FRAME_RATE_HZ = 100
SILENCE_DB = -120.0
_HOP_SAMPLES = ANALYSIS_RATE_HZ // FRAME_RATE_HZ


class Filterbank:
    """Triangular bands over a sliding spectrum. Frame k ends with the (k + 1)th hop of audio.

    The window rises slowly and falls fast. Its length resolves pitch, while its weight lies on
    the newest samples, so that a new note shows at once.
    """

    def __init__(self, centres_hz: np.ndarray, *, window_samples: int, fall_samples: int) -> None:
        rise_samples = window_samples - fall_samples
        rise = np.hanning(2 * rise_samples)[:rise_samples]
        window = np.concatenate((rise, np.hanning(2 * fall_samples)[fall_samples:]))
        self._window = (window / np.linalg.norm(window)).astype(np.float32)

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
        windowed, levels_db = _windowed_frames(samples, self._window)
        self._pending = samples[len(windowed) * _HOP_SAMPLES :]
        # Without `norm`, numpy would compute in double precision, at twice the cost.
        spectra = np.fft.rfft(windowed, norm="ortho")
        return _pool(spectra, self._weights, self._spans), levels_db


@kernel
def _windowed_frames(samples: np.ndarray, window: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    count = (len(samples) - len(window)) // _HOP_SAMPLES + 1
    frames = np.empty((count, len(window)), np.float32)
    levels_db = np.empty(count, np.float32)
    for t in range(count):
        recent, power = samples[t * _HOP_SAMPLES :], np.float32(10 ** (SILENCE_DB / 10))
        for i in range(len(window)):
            frames[t, i] = value = recent[i] * window[i]
            power += value * value
        levels_db[t] = 10 * np.log10(power)
    return frames, levels_db


@kernel
def _pool(spectra: np.ndarray, weights: np.ndarray, spans: np.ndarray) -> np.ndarray:
    magnitudes = np.empty((len(spectra), len(weights)), np.float32)
    for t in range(len(spectra)):
        for band in range(len(weights)):
            power = np.float32(0)
            for i in range(spans[band, 0], spans[band, 1] + 1):
                value = spectra[t, i]
                power += weights[band, i] * (value.real * value.real + value.imag * value.imag)
            magnitudes[t, band] = np.sqrt(power)
    return magnitudes
