"""Band magnitudes freed of the room's noise and of the input's gain."""

from math import inf

import numpy as np

from livealign.jit import kernel
from livealign.jit.lanes import (
    LANES,
    runs,
    spread,
)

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
        self._state = np.empty((3, LANES + bands + 2 * LANES), np.float32)
        self.reset()

    def reset(self) -> None:
        self._state[:] = np.inf  # The margins then lower no floor.
        self._state[0, LANES : -2 * LANES] = 0
        self._peak, self._frames = 0.0, 0

    def process(self, magnitudes: np.ndarray) -> None:
        """Turn `(frames, bands)` into values from 0 to 1, in place."""
        self._peak = _level(magnitudes, self._state, self._peak, self._frames)
        self._frames += len(magnitudes)


@kernel
def _level(magnitudes: np.ndarray, state: np.ndarray, peak: float, frames_before: int) -> float:
    f32, bands = np.float32, magnitudes.shape[1]
    smooth, floor, next_floor = state[0, LANES:], state[1, LANES:], state[2, LANES:]
    for t in range(len(magnitudes)):
        age, now = frames_before + t, magnitudes[t]
        smoothing = f32(max(_SMOOTHING, 3 / (age + 3)))
        for band in range(bands):
            smooth[band] += smoothing * (now[band] - smooth[band]) + f32(1e-20)
        for j in runs(bands):
            if age < _SETTLING_FRAMES:
                floor[j] = next_floor[j] = spread(f32(inf))
            elif age % _FLOOR_MEMORY_FRAMES == 0:
                floor[j], next_floor[j] = next_floor[j], spread(f32(inf))
            lowest = min(next_floor[j], smooth[j])
            for distance in range(-_FLOOR_NEIGHBOURS, _FLOOR_NEIGHBOURS + 1):
                lowest = min(lowest, _FLOOR_MAX_RIPPLE * smooth[j + distance])
            floor[j], next_floor[j] = min(floor[j], lowest), lowest
        highest = f32(0)
        for band in range(bands):
            now[band] = max(now[band] - f32(_FLOOR_MARGIN) * floor[band], f32(0))
            highest = max(highest, max(now[band], f32(_MIN_PEAK_OVER_FLOOR) * floor[band]))
        peak = max(peak * _PEAK_DECAY, _MIN_PEAK, float(highest))
        for band in range(bands):
            now[band] *= f32(1 / peak)
    return peak
