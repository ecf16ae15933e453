"""The scaled forward algorithm (Rabiner 1989): the state's posterior, given the frames so far.

This is online DTW in its sum-product form. DTW keeps the cheapest path into each cell, and here all
paths are summed. So the result has a place between frames, and shows when it is unsure.
"""

from math import exp, log

import numpy as np

from livealign.jit import kernel
from livealign.model.states import HELD, StateSpace, slide, total
from livealign.model.transitions import (
    Transitions,
    initial_distribution,
    initial_mean_tempo,
    predict,
    update_mean_tempo,
)

# No state is ever ruled out, so the filter can recover, and no slow denormal ever appears.
_LEAST_PROBABILITY = 1e-25


class ForwardFilter:
    """Starts from a `prior` over the places of a beam, and the probability of being `held`.

    Attributes
    ----------
    posterior, marginal : np.ndarray
        Over the states, and over the places alone.
    tempo : float
        The expected tempo, if the piece is being played.
    held : float
        The probability that it stands still.
    tempo_deviation : float
        How far the tempo is from its running mean, as a log ratio.
    """

    def __init__(
        self,
        states: StateSpace,
        transitions: Transitions,
        prior: np.ndarray,
        *,
        held: float,
        tempo: float = 1.0,
    ) -> None:
        self._states, self._transitions = states, transitions
        self.marginal = (prior / prior.sum()).astype(np.float32)
        self.posterior = initial_distribution(states, transitions, self.marginal, held, log(tempo))
        self.tempo, self.held, self.tempo_deviation = tempo, held, 0.0
        self._mean_tempo = initial_mean_tempo(transitions, log(tempo))
        self._previous = np.empty_like(self.posterior)

    def step(self, likelihood: np.ndarray, held_likelihood: np.ndarray) -> float:
        """Take a frame's likelihoods at each place, moving and held. Return the log evidence."""
        self.posterior, self._previous = self._previous, self.posterior
        log_evidence, self.tempo, self.held, self.tempo_deviation = forward_step(
            self._states,
            self._transitions,
            self._mean_tempo,
            self._previous,
            self.posterior,
            self.marginal,
            likelihood,
            held_likelihood,
        )
        return log_evidence

    @property
    def mean_tempo(self) -> float:
        return exp(self._mean_tempo.item(0))

    def slide(self, places: int) -> None:
        slide(self.posterior, self.marginal, places)


@kernel
def forward_step(
    states: StateSpace,
    transitions: Transitions,
    mean_tempo: np.ndarray,
    previous: np.ndarray,
    posterior: np.ndarray,
    marginal: np.ndarray,
    likelihood: np.ndarray,
    held_likelihood: np.ndarray,
) -> tuple[float, float, float, float]:
    """Predict, weigh and normalise. It fills `posterior`, and updates `marginal` and `mean_tempo`.

    Returns the log evidence, the tempo, the probability of being held, and the tempo deviation.
    """
    f32, width = np.float32, len(marginal)
    least = f32(_LEAST_PROBABILITY)
    predict(states, transitions, mean_tempo[0], previous, marginal, posterior)
    for j in range(width):
        posterior[HELD, j] = marginal[j] = posterior[HELD, j] * held_likelihood[j] + least
    moving_total = tempo_total = 0.0
    for k in range(len(states.tempi)):
        row_total = f32(0)
        for j in range(width):
            value = posterior[k, j] * likelihood[j] + least
            posterior[k, j] = value
            marginal[j] += value
            row_total += value
        moving_total += float(row_total)
        tempo_total += row_total * states.tempi[k]

    held_total = total(posterior[HELD])
    scale, cells = f32(1 / (moving_total + held_total)), posterior.reshape(-1)
    for i in range(len(cells)):
        cells[i] *= scale
    for j in range(width):
        marginal[j] *= scale
    tempo, held = tempo_total / moving_total, float(held_total * scale)
    return -np.log(scale), tempo, held, update_mean_tempo(transitions, mean_tempo, tempo, held)
