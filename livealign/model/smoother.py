"""The forward-backward algorithm (Rabiner 1989): each frame's place, given all the frames."""

import numpy as np

from livealign.jit import kernel
from livealign.jit.lanes import aligned_zeros, runs
from livealign.model.forward import forward_step
from livealign.model.states import HELD, StateSpace, probability_near, quantile, slide
from livealign.model.transitions import Transitions, initial_distribution, initial_mean_tempo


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
    table, flat = np.empty((6, count)), np.full(width, 1 / width, np.float32)
    # With both axes reversed, the model is its own mirror image.
    mirrored = likelihoods[::-1, ::-1].copy(), -firsts[::-1], True, reach
    for side in (likelihoods, firsts, False, forward_reach), mirrored:
        posteriors = aligned_zeros(2, len(states.tempi) + 1, width)
        posteriors[0] = initial_distribution(states, transitions, flat, 0.5, 0.0)
        start = posteriors, flat.copy(), initial_mean_tempo(transitions, 0.0)
        room = np.ones_like(flat), aligned_zeros(3 * width), np.empty(width)
        _filter(states, transitions, start, side, room, forwards, table)
    table[0] += firsts
    return table


@kernel
def _filter(
    states: StateSpace,
    transitions: Transitions,
    start: tuple[np.ndarray, np.ndarray, np.ndarray],
    side: tuple[np.ndarray, np.ndarray, bool, int],
    room: tuple[np.ndarray, np.ndarray, np.ndarray],
    forwards: np.ndarray,
    table: np.ndarray,
) -> None:
    """One pass. The first fills `forwards`, and the mirrored one joins it with its own."""
    posteriors, marginal, mean_tempo = start
    likelihoods, firsts, is_mirrored, reach = side
    held, padded, both = room
    previous = posteriors[0]
    for step in range(len(likelihoods)):
        t = len(likelihoods) - 1 - step if is_mirrored else step
        posterior = posteriors[1 - (step & 1)]
        slide(previous, marginal, firsts[step] - firsts[max(step - 1, 0)], padded)
        evidence, _, _, deviation = forward_step(
            states,
            transitions,
            mean_tempo,
            previous,
            posterior,
            marginal,
            likelihoods[step],
            held,
            padded,
        )
        previous = posterior
        if is_mirrored:
            table[1, t] = _combine(forwards[t], posterior, likelihoods[step], both)
            table[0, t] = place = quantile(both, 0.5)
            table[2, t] = probability_near(both, round(place), reach)
        else:
            near = probability_near(marginal, round(quantile(marginal, 0.5)), reach)
            table[3, t], table[4, t], table[5, t] = evidence, near, deviation
            for k in range(len(posterior)):
                for j in runs(len(marginal)):
                    forwards[t, k][j] = posterior[k][j]


@kernel
def _combine(
    forward: np.ndarray, mirrored: np.ndarray, mirrored_likelihood: np.ndarray, both: np.ndarray
) -> float:
    """Multiply the posteriors, in double precision since both may be tiny. Return what is held."""
    last, held, whole = len(both) - 1, 0.0, 0.0
    for j in range(len(both)):
        both[j] = 0
    for k in range(len(forward) - 1):
        for j in range(len(both)):
            both[j] += np.float64(forward[k, j]) * mirrored[k, np.uint64(last - j)]
    for j in range(len(both)):
        standing = np.float64(forward[HELD, j]) * mirrored[HELD, last - j]
        both[j] = (
            both[j] / mirrored_likelihood[last - j] + standing
        )  # Both have counted this frame.
        held, whole = held + standing, whole + both[j]
    for j in range(len(both)):
        both[j] /= whole
    return held / whole
