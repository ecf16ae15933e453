"""The scaled forward algorithm (Rabiner 1989): the state's posterior, given the frames so far.

This is online DTW in its sum-product form. DTW keeps the cheapest path into each cell, and here all
paths are summed. So the result has a place between frames, and shows when it is unsure.
"""

from math import log

import numpy as np

from livealign.jit import kernel
from livealign.jit.lanes import (
    lane_sum,
    runs,
    spread,
)
from livealign.model.states import HELD, StateSpace
from livealign.model.transitions import Transitions, predict, update_mean_tempo

# No state is ever ruled out, so the filter can recover, and no slow denormal ever appears.
_LEAST_PROBABILITY = 1e-25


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
    padded: np.ndarray,
) -> tuple[float, float, float, float]:
    """Predict, weigh and normalise. It fills `posterior`, and updates `marginal` and `mean_tempo`.

    Returns the log evidence; the expected tempo, if the piece is being played; the probability of
    being held; and how far the tempo is from its running mean, as a log ratio.
    """
    width = len(marginal)
    predict(states, transitions, mean_tempo[0], previous, marginal, posterior, padded)
    row_total = spread(0)
    for j in runs(width):
        value = posterior[HELD][j] * held_likelihood[j] + _LEAST_PROBABILITY
        posterior[HELD][j] = marginal[j] = value
        row_total += value
    held_total, moving_total, tempo_total = lane_sum(row_total), 0.0, 0.0
    for k in range(len(states.tempi)):
        row_total = spread(0)
        for j in runs(width):
            posterior[k][j] = value = posterior[k][j] * likelihood[j] + _LEAST_PROBABILITY
            marginal[j] += value
            row_total += value
        moving_total += lane_sum(row_total)
        tempo_total += lane_sum(row_total) * states.tempi[k]

    scale = 1 / (moving_total + held_total)
    for k in range(len(posterior) + 1):
        row = posterior[k] if k < len(posterior) else marginal
        for j in runs(width):
            row[j] *= scale
    tempo, held = tempo_total / moving_total, held_total * scale
    return -log(scale), tempo, held, update_mean_tempo(transitions, mean_tempo, tempo, held)
