"""How far the live sound is one unchanging chord, such as an orchestra makes as it tunes."""

import numpy as np

from livealign.frames.describer import CHROMA
from livealign.jit import kernel

# The harmony of the last tenth of a second is compared with that of the last second or two.
_RECENT_RATE, _EARLIER_RATE, _SMOOTHING = 0.1, 0.007, 0.02
_CHANGING, _UNCHANGING = 0.82, 0.92  # Their cosine is about 0.75 in music, and 0.95 in tuning.


class DroneMeter:
    def __init__(self) -> None:
        self._means, self._cosine = np.zeros((2, CHROMA.stop - CHROMA.start)), 0.0

    def step(self, frame: np.ndarray) -> float:
        """Return 0 for sound that changes, up to 1 for a drone."""
        self._cosine += _SMOOTHING * (_likeness(self._means, frame[CHROMA]) - self._cosine)
        return min(max((self._cosine - _CHANGING) / (_UNCHANGING - _CHANGING), 0.0), 1.0)


@kernel
def _likeness(means: np.ndarray, chroma: np.ndarray) -> float:
    product = recent_energy = earlier_energy = 0.0
    for i in range(len(chroma)):
        means[0, i] += _RECENT_RATE * (chroma[i] - means[0, i]) + 1e-30  # No denormals.
        means[1, i] += _EARLIER_RATE * (chroma[i] - means[1, i]) + 1e-30
        product += means[0, i] * means[1, i]
        recent_energy += means[0, i] ** 2
        earlier_energy += means[1, i] ** 2
    return float(product / np.sqrt(recent_energy * earlier_energy + 1e-7))
