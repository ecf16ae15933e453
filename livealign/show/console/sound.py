"""A reference as the editor plays it: a WAV, in which a browser seeks exactly, and onsets."""

import wave
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from livealign.reference.sound import Sound, mono_blocks

SAMPLE_RATE_HZ = 24000  # The page's `sound.js` has it too.
SOUND, ONSETS = "sound.wav", "onsets"

_WINDOW_SAMPLES, _HOP_SAMPLES = 768, 120
_LAG_FRAMES = 2
_PEAK_FRAMES, _MEAN_FRAMES = 8, 40  # To each side.
# The rise is steepest when a note has come this far into the window.
_ENTRY_SAMPLES = 345


class Flux:
    """The rise of the compressed spectrum, frame by frame."""

    def __init__(self) -> None:
        self._pending = np.zeros(_WINDOW_SAMPLES + _LAG_FRAMES * _HOP_SAMPLES, np.float32)
        self._window = np.hanning(_WINDOW_SAMPLES).astype(np.float32)

    def process(self, block: np.ndarray) -> np.ndarray:
        samples = np.concatenate([self._pending, block])
        frames = sliding_window_view(samples, _WINDOW_SAMPLES)[::_HOP_SAMPLES]
        spectra = np.sqrt(np.abs(np.fft.rfft(frames * self._window)[:, :200]))
        # The last frame is left for the next block, so that there is always one.
        self._pending = samples[(len(frames) - _LAG_FRAMES - 1) * _HOP_SAMPLES :]
        # Against the neighbouring bins too, so that vibrato is no rise.
        before = np.maximum(np.maximum(spectra[:, :-2], spectra[:, 2:]), spectra[:, 1:-1])
        rise = spectra[_LAG_FRAMES:-1, 1:-1] - before[: -_LAG_FRAMES - 1]
        return np.asarray(np.maximum(rise, 0).sum(axis=1))


def onset_seconds(flux: np.ndarray) -> np.ndarray:
    """Return the times of the peaks that stand well above their surroundings."""
    highest = sliding_window_view(np.pad(flux, _PEAK_FRAMES), 2 * _PEAK_FRAMES + 1).max(axis=1)
    mean = sliding_window_view(np.pad(flux, _MEAN_FRAMES), 2 * _MEAN_FRAMES + 1).mean(axis=1)
    is_peak = (flux == highest) & (flux > 2 * mean + 0.03 * np.quantile(flux, 0.99))
    return np.maximum(np.flatnonzero(is_peak) * _HOP_SAMPLES - _ENTRY_SAMPLES, 0) / SAMPLE_RATE_HZ


def prepare(sound: Sound, folder: Path) -> None:
    flux, rises = Flux(), []
    with wave.open(str(folder / SOUND), "wb") as file:
        file.setparams((1, 2, SAMPLE_RATE_HZ, 0, "NONE", ""))
        for block in mono_blocks(sound, SAMPLE_RATE_HZ):
            file.writeframesraw((block.clip(-1, 1) * 32767).astype(np.int16).tobytes())
            rises.append(flux.process(block))
    onset_seconds(np.concatenate(rises)).astype("<f8").tofile(folder / ONSETS)
