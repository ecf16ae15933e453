"""The forward-backward algorithm (Rabiner 1989): each frame's place, given all the frames."""

import numpy as np

from livealign.jit import kernel
from livealign.model.forward import forward_step
from livealign.model.states import HELD, StateSpace, probability_near, quantile, slide
from livealign.model.transitions import Transitions, initial_distribution, initial_mean_tempo


@kernel
def forward_backward(
    states: StateSpace,
    transitions: Transitions,
    likelihoods: np.ndarray,
    firsts: np.ndarray,
    forwards: np.ndarray,
    forward_reach: int,
    reach: int,
) -> np.ndarray:
    """Smooth within a beam that begins, for each frame, at the place in `firsts`.

    `likelihoods` is `(frames, places)`, relative to that of being held, and `forwards` has room
    for each frame's posterior.
    Returns six rows: the place, the probability of being held, and that of being within `reach` of
    the place. Then, from the forward pass alone: the log evidence, the probability of being within
    `forward_reach` of its own place, and the tempo deviation.
    """
    count, width = likelihoods.shape
    held = np.ones(width, np.float32)
    table, flat = np.empty((6, count)), np.full(width, 1 / width, np.float32)
    marginal, mean_tempo = flat.copy(), initial_mean_tempo(transitions, 0.0)
    posterior = initial_distribution(states, transitions, marginal, 0.5, 0.0)
    for t in range(count):
        slide(posterior, marginal, firsts[t] - firsts[max(t - 1, 0)])
        table[3, t], _, _, table[5, t] = forward_step(
            states, transitions, mean_tempo, posterior, forwards[t], marginal, likelihoods[t], held
        )
        table[4, t] = probability_near(marginal, round(quantile(marginal, 0.5)), forward_reach)
        _copy(forwards[t].reshape(-1), posterior.reshape(-1))
    # With both axes reversed, the model is its own mirror image.
    marginal, mean_tempo = flat.copy(), initial_mean_tempo(transitions, 0.0)
    posterior = initial_distribution(states, transitions, marginal, 0.5, 0.0)
    spare = np.empty_like(posterior)
    for t in range(count - 1, -1, -1):
        slide(posterior, marginal, firsts[min(t + 1, count - 1)] - firsts[t])
        mirrored = likelihoods[t, ::-1].copy()
        forward_step(states, transitions, mean_tempo, posterior, spare, marginal, mirrored, held)
        posterior, spare = spare, posterior
        both, table[1, t] = _combine(forwards[t], posterior, likelihoods[t])
        place = quantile(both, 0.5)
        table[0, t], table[2, t] = firsts[t] + place, probability_near(both, round(place), reach)
    return table


@kernel
def _combine(
    forward: np.ndarray, mirrored: np.ndarray, likelihood: np.ndarray
) -> tuple[np.ndarray, float]:
    """Multiply the two posteriors, in double precision, since both may be tiny."""
    width = len(likelihood)
    marginal, held = np.zeros(width), 0.0
    for k in range(len(forward) - 1):
        for j in range(width):
            marginal[j] += np.float64(forward[k, j]) * mirrored[k, np.uint64(width - 1 - j)]
    for j in range(width):
        standing = np.float64(forward[HELD, j]) * mirrored[HELD, np.uint64(width - 1 - j)]
        marginal[j] = marginal[j] / likelihood[j] + standing  # Both have counted this frame.
        held += standing
    whole = marginal.sum()
    return (marginal / whole).astype(np.float32), held / whole


@kernel
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(len(target)):  # Many times quicker than assigning a slice.
        target[i] = source[i]
