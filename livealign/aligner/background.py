"""The likelihood of frames at each place, against a model of any sound that is not the piece.

Offline, being held must explain whatever lies between the passages of a take, loud or not.
"""

from typing import NamedTuple

import numpy as np

from livealign.frames.extractor import RECIPES
from livealign.jit import kernel
from livealign.jit.lanes import runs
from livealign.model.emissions import add_frame_products, frame_energies, quick_exp
from livealign.model.products import dot, fill
from livealign.reference import Reference


class Background(NamedTuple):
    """The last two are shares of a loud frame's energy."""

    resemblance: float  # A live frame is taken for this share of its reference frame, plus noise.
    background_share: float  # The background model explains this share of any frame.
    rest_score: float  # The log-likelihood of silence in a rest,
    background_silence_score: float  # and in the background model.


class EmissionModel:
    """Compares live frames with the reference. Beyond either end, the reference is silent."""

    def __init__(self, reference: Reference, background: Background) -> None:
        self._frames, self._background = reference.frames, background
        weights = RECIPES[reference.content].weights
        self.loud_energy = sum(weights) - weights.onset
        self._energies = frame_energies(reference.frames)

    def likelihood_rows(
        self, frames: np.ndarray, firsts: np.ndarray, count: int, *, power: float
    ) -> np.ndarray:
        """Return each frame's likelihood ratios, to a power, at `count` places from its first."""
        rows = np.empty((len(frames), count), np.float32)
        _fill_rows(
            rows,
            self._background,
            self._frames,
            self._energies,
            frames,
            firsts,
            self.loud_energy,
            power,
        )
        return rows


@kernel
def _fill_rows(
    rows: np.ndarray,
    model: Background,
    frames: np.ndarray,
    energies: np.ndarray,
    live: np.ndarray,
    firsts: np.ndarray,
    loud_energy: float,
    power: float,
) -> None:
    for t in range(len(rows)):
        scores, half_energy, first = rows[t], dot(live[t], live[t]) / 2, firsts[t]
        silence = max(model.background_silence_score * loud_energy - half_energy, 0)
        fill(
            scores, model.rest_score * loud_energy - model.background_share * half_energy - silence
        )
        add_frame_products(scores, frames, live[t], first)
        for place in range(max(first, 0), min(first + len(scores), len(frames))):
            scores[place - first] -= np.float32(model.resemblance / 2) * energies[place]
        for j in runs(len(scores)):
            scores[j] = quick_exp(power * scores[j])
