"""How well each place in the reference explains a live frame.

The density is Gaussian around the reference's frame (as in Rabiner 1989), so its logarithm is minus
DTW's squared Euclidean cost. It is given relative to a background model, which stands for any sound
that is not the piece.
"""

from typing import NamedTuple

import numpy as np

from livealign.frames.describer import PACKED_UNIT, SPECTRUM
from livealign.frames.extractor import RECIPES
from livealign.jit import kernel
from livealign.reference import Reference

_STEPS = 4096  # In a unit of a live frame. Its products with packed frames then fit 32 bits.
_FIRST_BAND = SPECTRUM.start


class Emissions(NamedTuple):
    """The last four are shares of a loud frame's energy."""

    resemblance: float  # A live frame is taken for this share of its reference frame, plus noise.
    background_share: float  # The background model explains this share of any frame.
    rest_score: float  # The log-likelihood of silence in a rest,
    background_silence_score: float  # and in the background model.
    quiet_share: float  # A live frame with less is quiet.
    audible_share: float  # A place with as much is fully present.


class EmissionModel:
    """Compares live frames with the reference. Beyond either end, the reference is silent."""

    def __init__(self, reference: Reference, emissions: Emissions) -> None:
        self._frames, self._emissions = reference.frames, emissions
        weights = RECIPES[reference.content].weights
        self.loud_energy = sum(weights) - weights.onset
        self._audible_energy = emissions.audible_share * self.loud_energy
        self.ease = RECIPES[reference.content].ease
        self._energies = _energies(reference.frames)

    def likelihoods(self, frame: np.ndarray, first: int, count: int) -> np.ndarray:
        """Return the frame's likelihood ratio at each of `count` places from `first`."""
        return _likelihoods(
            self._emissions,
            self._frames,
            self._energies,
            frame,
            first,
            count,
            self.loud_energy,
            1.0,
        )

    def likelihood_rows(
        self, frames: np.ndarray, firsts: np.ndarray, count: int, *, power: float
    ) -> np.ndarray:
        """Return `likelihoods` to a power, for many frames, each with its own first place."""
        return _rows(
            self._emissions,
            self._frames,
            self._energies,
            frames,
            firsts,
            count,
            self.loud_energy,
            power,
        )

    def presences(self, places: np.ndarray) -> np.ndarray:
        energies = self._energies.take(np.rint(places).astype(int), mode="clip")
        return np.asarray(np.minimum(energies / self._audible_energy, 1.0))

    def presence(self, place: int) -> float:
        """How much there is to hear at a place, from 0 in a rest to 1."""
        if not 0 <= place < len(self._energies):
            return 0.0
        return min(self._energies.item(place) / self._audible_energy, 1.0)

    def is_quiet(self, frame: np.ndarray) -> bool:
        return bool(frame @ frame < self._emissions.quiet_share * self.loud_energy)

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
    emissions: Emissions,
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
    silence = max(emissions.background_silence_score * loud_energy - half_energy, 0)
    background = emissions.background_share * half_energy + silence
    scores = np.full(count, emissions.rest_score * loud_energy - background, f32)
    energy_weight = f32(emissions.resemblance / 2)
    low = max(first, 0)
    high = max(min(first + count, len(frames)), low)
    rows, row_energies, inside = frames[low:high], energies[low:high], scores[low - first :]
    whole = np.rint(frame * f32(_STEPS)).astype(np.int16)  # Integers multiply twice as fast.
    for j in range(len(rows)):
        product = np.int32(0)
        for i in range(len(whole)):
            product = np.int32(product + np.int32(whole[i]) * np.int32(rows[j, i]))
        inside[j] += f32(PACKED_UNIT / _STEPS) * product - energy_weight * row_energies[j]
    for j in range(count):
        # exp(x) as (1 + x / 64) ** 64: close enough for scores this small, and it vectorises.
        value = f32(1) + scores[j] * f32(power / 64)
        for _ in range(6):
            value *= value
        scores[j] = value
    return scores


@kernel
def _rows(
    emissions: Emissions,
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
        rows[t] = _likelihoods(
            emissions, frames, energies, live[t], firsts[t], count, loud_energy, power
        )
    return rows


@kernel
def _sharpness(frames: np.ndarray, frame: np.ndarray, place: int) -> float:
    heard, expected, total = frame[_FIRST_BAND:], frames[place, _FIRST_BAND:], 0.0
    for i in range(len(heard) - 1):
        total += heard[i + 1] * expected[i] - heard[i] * expected[i + 1]
    return total * PACKED_UNIT
