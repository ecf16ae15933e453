"""How the state moves from one frame to the next.

The place advances by the tempo, and the tempo takes a random walk (Whiteley, Cemgil and Godsill
2006). To that we add jumps in tempo, and stopping and resuming. Jumps in place are not here: they
lead out of the beam, so the follower and the aligner each search for them.
"""

from typing import NamedTuple

import numpy as np

from livealign.jit import kernel
from livealign.model.states import HELD, StateSpace, total


class Transitions(NamedTuple):
    """The first four are probabilities for one frame."""

    tempo_walk: float  # To each neighbouring tempo.
    tempo_jump: float  # To any tempo, most likely one near the mean.
    stop: float
    resume: float  # Into any tempo, as after a jump.
    jump_spread: float  # The scale of a Laplace distribution over log tempo.
    mean_frames: float  # The mean tempo is over this many frames of playing, at most.
    prior_frames: float  # It starts as if this many had been played at the first tempo.
    max_mean_log_tempo: float


@kernel
def initial_mean_tempo(transitions: Transitions, log_tempo: float) -> np.ndarray:
    """Return the running mean of the log tempo, and the number of frames behind it."""
    return np.array((log_tempo, transitions.prior_frames))


@kernel
def initial_distribution(
    states: StateSpace,
    transitions: Transitions,
    marginal: np.ndarray,
    held: float,
    log_tempo: float,
) -> np.ndarray:
    """Spread a distribution over places across the tempi, with the probability `held` held."""
    moving = _jump_targets(states, transitions, log_tempo) * np.float32(1 - held)
    shares = np.append(moving, np.float32(held))
    distribution = np.empty((len(shares), len(marginal)), np.float32)
    for k in range(len(shares)):
        for j in range(len(marginal)):
            distribution[k, j] = shares[k] * marginal[j]
    return distribution


@kernel
def predict(
    states: StateSpace,
    transitions: Transitions,
    mean_log_tempo: float,
    posterior: np.ndarray,
    marginal: np.ndarray,
    predicted: np.ndarray,
) -> None:
    """Fill `predicted` with the distribution a frame later, before that frame is heard."""
    f32, width, tempi = np.float32, len(marginal), states.tempi
    walk, jump, stop, resume = transitions[:4]
    jumping = np.empty(width, f32)
    for j in range(width):
        standing = posterior[HELD, j]
        moving = max(marginal[j] - standing, f32(0))
        jumping[j] = f32(jump) * moving + f32(resume) * standing
        predicted[HELD, j] = f32(1 - resume) * standing + f32(stop) * moving

    targets = _jump_targets(states, transitions, mean_log_tempo)
    margin = int(tempi[-1]) + 1
    padded = np.zeros(margin + width, f32)
    row = padded[margin:]
    for k in range(len(tempi)):
        slower, faster = max(k - 1, 0), min(k + 1, len(tempi) - 1)
        for j in range(width):
            row[j] = (
                f32(1 - 2 * walk - jump - stop) * posterior[k, j]
                + f32(walk) * (posterior[slower, j] + posterior[faster, j])
                + targets[k] * jumping[j]
            )
        # A step between whole places splits its probability between the two around it.
        whole = int(tempi[k])
        part = f32(tempi[k] - whole)
        near, far = padded[margin - whole :], padded[margin - whole - 1 :]
        for j in range(width):
            predicted[k, j] = near[j] + part * (far[j] - near[j])


@kernel
def update_mean_tempo(
    transitions: Transitions, mean_tempo: np.ndarray, tempo: float, held: float
) -> float:
    """Move the running mean towards `tempo`, and return their distance as a log ratio."""
    deviation, limit = np.log(tempo) - mean_tempo[0], transitions.max_mean_log_tempo
    mean_tempo[1] = min(mean_tempo[1] + 1 - held, transitions.mean_frames)
    mean_tempo[0] += (1 - held) / mean_tempo[1] * deviation
    mean_tempo[0] = min(max(mean_tempo[0], -limit), limit)
    return float(abs(deviation))


@kernel
def _jump_targets(
    states: StateSpace, transitions: Transitions, mean_log_tempo: float
) -> np.ndarray:
    weights = np.exp(-np.abs(states.log_tempi - mean_log_tempo) / transitions.jump_spread)
    return np.asarray(weights / total(weights), np.float32)
