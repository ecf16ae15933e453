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
    the newest samples, so that a new note shows at once. It is a power of two long.
    """

    def __init__(self, centres_hz: np.ndarray, *, window_samples: int, fall_samples: int) -> None:
        rise_samples = window_samples - fall_samples
        rise = np.hanning(2 * rise_samples)[:rise_samples]
        window = np.concatenate((rise, np.hanning(2 * fall_samples)[fall_samples:]))
        self._window = (window / np.linalg.norm(window)).astype(np.float32)

        self._turns, self._order = _fft_plan(window_samples)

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


def _fft_plan(size: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each stage's twiddle factors, and where each bin is after the last stage.

    This is Pease's FFT, whose stages are all one long loop, which vectorises. numpy plans each
    call anew, which for a single frame takes longer than all the rest of the analysis.
    """
    stages = np.arange(size.bit_length() - 1)[:, None]
    angles = -2 * np.pi / size * (np.arange(size // 2) >> stages << stages)
    order = ((np.arange(size // 2 + 1) >> stages & 1) << stages[::-1]).sum(axis=0)
    return np.stack((np.cos(angles), np.sin(angles)), axis=1, dtype=np.float32), order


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
        for stage in range(len(turns)):
            _butterflies(data[0], data[1], turns[stage, 0], turns[stage, 1], spare[0], spare[1])
            data, spare = spare, data
        for band in range(len(weights)):
            power = f32(0)
            for i in range(np.uint64(spans[band, 0]), np.uint64(spans[band, 1] + 1)):
                real, imaginary = data[0, np.uint64(order[i])], data[1, np.uint64(order[i])]
                power += weights[band, i] * (real * real + imaginary * imaginary)
            magnitudes[t, band] = np.sqrt(power / f32(size))
    return magnitudes, levels_db


@kernel
def _butterflies(
    real: np.ndarray,
    imaginary: np.ndarray,
    cos: np.ndarray,
    sin: np.ndarray,
    new_real: np.ndarray,
    new_imaginary: np.ndarray,
) -> None:
    far_real, far_imaginary = real[len(cos) :], imaginary[len(cos) :]
    for i in range(len(cos)):
        a, b, c, d = real[i], imaginary[i], far_real[i], far_imaginary[i]
        turned = (a - c) * cos[i] - (b - d) * sin[i], (a - c) * sin[i] + (b - d) * cos[i]
        even, odd = np.uint64(2 * i), np.uint64(2 * i + 1)
        new_real[even], new_real[odd] = a + c, turned[0]
        new_imaginary[even], new_imaginary[odd] = b + d, turned[1]
