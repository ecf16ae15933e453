"""The scaled forward algorithm (Rabiner 1989): the state's posterior, given the frames so far.

This is online DTW in its sum-product form. DTW keeps the cheapest path into each cell, and here all
paths are summed. So the result has a place between frames, and shows when it is unsure.
"""

import numpy as np

from livealign.jit import kernel
from livealign.model.states import HELD, StateSpace, total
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
) -> tuple[float, float, float, float]:
    """Predict, weigh and normalise. It fills `posterior`, and updates `marginal` and `mean_tempo`.

    Returns the log evidence; the expected tempo, if the piece is being played; the probability of
    being held; and how far the tempo is from its running mean, as a log ratio.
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
