"""How well each place in the reference explains a live frame."""

import numpy as np

from livealign.frames.describer import PACKED_UNIT, SPECTRUM
from livealign.frames.extractor import RECIPES
from livealign.jit import kernel
from livealign.reference import Reference

# A live frame is taken for this share of its reference frame, plus noise.
_RESEMBLANCE = 0.85
# The rival account is that the piece is not being played. It explains this share of any frame,
_IDLE_SHARE = 0.45
# and it explains silence almost as well as a rest does. Both are shares of a loud frame's energy.
_REST_SCORE, _IDLE_SILENCE_SCORE = 0.33, 0.3
_QUIET_SHARE, _AUDIBLE_SHARE = 0.25, 0.6
_STEPS = 4096  # In a unit of a live frame. Its products with packed frames then fit 32 bits.
_FIRST_BAND = SPECTRUM.start


class Matcher:
    """Compares live frames with the reference. Beyond either end, the reference is silent."""

    def __init__(self, reference: Reference) -> None:
        self._frames = reference.frames
        weights = RECIPES[reference.content].weights
        self.loud_energy = sum(weights) - weights.onset
        self.ease = RECIPES[reference.content].ease
        self._energies = _energies(reference.frames)

    def likelihoods(self, frame: np.ndarray, first: int, count: int) -> np.ndarray:
        """For `count` places from `first`: how much likelier each makes the frame than idling."""
        return _likelihoods(
            self._frames, self._energies, frame, first, count, self.loud_energy, 1.0
        )

    def likelihood_rows(
        self, frames: np.ndarray, firsts: np.ndarray, count: int, *, power: float
    ) -> np.ndarray:
        """Return `likelihoods` to a power, for many frames, each with its own first place."""
        return _rows(self._frames, self._energies, frames, firsts, count, self.loud_energy, power)

    def presences(self, places: np.ndarray) -> np.ndarray:
        energies = self._energies.take(np.rint(places).astype(int), mode="clip")
        return np.asarray(np.minimum(energies / (_AUDIBLE_SHARE * self.loud_energy), 1.0))

    def presence(self, place: int) -> float:
        """How much there is to hear at a place, from 0 in a rest to 1."""
        if not 0 <= place < len(self._energies):
            return 0.0
        return min(self._energies.item(place) / (_AUDIBLE_SHARE * self.loud_energy), 1.0)

    def is_quiet(self, frame: np.ndarray) -> bool:
        return bool(frame @ frame < _QUIET_SHARE * self.loud_energy)

    def sharpness(self, frame: np.ndarray, place: int) -> float:
        """Positive if the frame would fit the place better when lowered; negative, when raised."""
        if not 0 <= place < len(self._frames):
            return 0.0
        return _sharpness(self._frames, frame, place)


@kernel
def _energies(frames: np.ndarray) -> np.ndarray:
    energies = np.empty(len(frames), np.float32)
    for place in range(len(frames)):
        total = np.float32(0)
        for i in range(frames.shape[1]):
            total += np.float32(frames[place, i]) ** 2
        energies[place] = total * PACKED_UNIT**2
    return energies


@kernel
def _likelihoods(
    frames: np.ndarray,
    energies: np.ndarray,
    frame: np.ndarray,
    first: int,
    count: int,
    loud_energy: float,
    power: float,
) -> np.ndarray:
    f32 = np.float32
    half_energy = (frame * frame).sum() / 2
    idle = _IDLE_SHARE * half_energy + max(_IDLE_SILENCE_SCORE * loud_energy - half_energy, 0)
    scores = np.full(count, _REST_SCORE * loud_energy - idle, f32)
    low = max(first, 0)
    high = max(min(first + count, len(frames)), low)
    rows, row_energies, inside = frames[low:high], energies[low:high], scores[low - first :]
    whole = np.rint(frame * f32(_STEPS)).astype(np.int16)  # Integers multiply twice as fast.
    for j in range(len(rows)):
        product = np.int32(0)
        for i in range(len(whole)):
            product = np.int32(product + np.int32(whole[i]) * np.int32(rows[j, i]))
        inside[j] += f32(PACKED_UNIT / _STEPS) * product - f32(_RESEMBLANCE / 2) * row_energies[j]
    for j in range(count):
        # exp(x) as (1 + x / 64) ** 64: close enough for scores this small, and it vectorises.
        value = f32(1) + scores[j] * f32(power / 64)
        for _ in range(6):
            value *= value
        scores[j] = value
    return scores


@kernel
def _rows(
    frames: np.ndarray,
    energies: np.ndarray,
    live: np.ndarray,
    firsts: np.ndarray,
    count: int,
    loud_energy: float,
    power: float,
) -> np.ndarray:
    rows = np.empty((len(live), count), np.float32)
    for t in range(len(live)):
        rows[t] = _likelihoods(frames, energies, live[t], firsts[t], count, loud_energy, power)
    return rows


@kernel
def _sharpness(frames: np.ndarray, frame: np.ndarray, place: int) -> float:
    heard, expected, total = frame[_FIRST_BAND:], frames[place, _FIRST_BAND:], 0.0
    for i in range(len(heard) - 1):
        total += heard[i + 1] * expected[i] - heard[i] * expected[i + 1]
    return total * PACKED_UNIT
