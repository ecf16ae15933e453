"""Band magnitudes freed of the room's noise and of the input's gain."""

import numpy as np

from livealign.jit import kernel

_SMOOTHING = 0.08  # Of the magnitudes that the floor is read from: about an eighth of a second.
_SETTLING_FRAMES = 25  # Until the analysis window is full, a minimum would be too low to keep.
_FLOOR_MEMORY_FRAMES = 3000  # Long enough that any music has a gap in each band.
_FLOOR_NEIGHBOURS = 4  # Noise is broad, so a band far above its neighbours holds a note.
_FLOOR_MAX_RIPPLE = 2.0
_FLOOR_MARGIN = 2.5  # Noise rarely exceeds its smoothed minimum by more.
_PEAK_DECAY = 0.998  # Per frame: a soft passage is brought up within some seconds.
_MIN_PEAK_OVER_FLOOR = 15.0  # Keeps bare noise from being brought up to full scale.
_MIN_PEAK = 1e-6  # About the noise of 16-bit audio.


class Leveller:
    """Subtracts a running noise floor from each band, and divides by a running peak.

    The floor is a minimum over the last half minute or more, and it cannot follow narrow peaks.
    So audio that is loud from its first sample keeps its notes, and the first gap sets it right.
    """

    def __init__(self, bands: int) -> None:
        self._state = np.empty((3, bands), np.float32)
        self.reset()

    def reset(self) -> None:
        self._state[:] = 0
        self._peak, self._frames = 0.0, 0

    def process(self, magnitudes: np.ndarray) -> np.ndarray:
        """Return values from 0 to 1, in the shape of `magnitudes`: `(frames, bands)`."""
        levelled, self._peak = _level(magnitudes, self._state, self._peak, self._frames)
        self._frames += len(magnitudes)
        return levelled


@kernel
def _level(
    magnitudes: np.ndarray, state: np.ndarray, peak: float, frames_before: int
) -> tuple[np.ndarray, float]:
    smooth, floor, next_floor = state[0], state[1], state[2]
    levelled = np.empty_like(magnitudes)
    for t in range(len(magnitudes)):
        age, now, above = frames_before + t, magnitudes[t], levelled[t]
        smoothing = np.float32(max(_SMOOTHING, 3 / (age + 3)))
        for band in range(len(now)):
            smooth[band] += smoothing * (now[band] - smooth[band]) + np.float32(1e-20)
        if age < _SETTLING_FRAMES:
            floor[:] = next_floor[:] = np.inf
        elif age % _FLOOR_MEMORY_FRAMES == 0:
            floor[:] = next_floor
            next_floor[:] = np.inf
        _lower_to_noise(next_floor, smooth)
        peak = max(peak * _PEAK_DECAY, _MIN_PEAK)
        for band in range(len(now)):
            floor[band] = min(floor[band], next_floor[band])
            above[band] = max(now[band] - np.float32(_FLOOR_MARGIN) * floor[band], np.float32(0))
            peak = max(peak, above[band], _MIN_PEAK_OVER_FLOOR * floor[band])
        above *= np.float32(1 / peak)
    return levelled, peak


@kernel
def _lower_to_noise(floor: np.ndarray, smooth: np.ndarray) -> None:
    ripple = np.float32(_FLOOR_MAX_RIPPLE)
    for band in range(len(floor)):
        floor[band] = min(floor[band], smooth[band])
    for distance in range(1, _FLOOR_NEIGHBOURS + 1):
        upper_floor, upper_smooth = floor[distance:], smooth[distance:]
        for band in range(len(upper_floor)):
            floor[band] = min(floor[band], ripple * upper_smooth[band])
        for band in range(len(upper_floor)):
            upper_floor[band] = min(upper_floor[band], ripple * smooth[band])
