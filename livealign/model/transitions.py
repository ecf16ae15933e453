"""How the state moves from one frame to the next.

The place advances by the tempo, and the tempo takes a random walk (Whiteley, Cemgil and Godsill
2006). To that we add jumps in tempo, and stopping and resuming. Jumps in place are not here: they
lead out of the beam, so the follower and the aligner each search for them.
"""

from math import exp, log
from typing import NamedTuple

import numpy as np

from livealign.jit import kernel
from livealign.jit.lanes import (
    runs,
)
from livealign.model.states import HELD, StateSpace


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


def initial_mean_tempo(transitions: Transitions, log_tempo: float) -> np.ndarray:
    """Return the running mean of the log tempo, and the number of frames behind it."""
    return np.array((log_tempo, transitions.prior_frames))


def initial_distribution(
    states: StateSpace,
    transitions: Transitions,
    marginal: np.ndarray,
    held: float,
    log_tempo: float,
) -> np.ndarray:
    """Spread a distribution over places across the tempi, with the probability `held` held."""
    targets = np.exp(-np.abs(states.log_tempi - log_tempo) / transitions.jump_spread)
    shares = np.append((1 - held) * targets / targets.sum(), held).astype(np.float32)
    return np.outer(shares, marginal)


@kernel
def predict(
    states: StateSpace,
    transitions: Transitions,
    mean_log_tempo: float,
    posterior: np.ndarray,
    marginal: np.ndarray,
    predicted: np.ndarray,
    padded: np.ndarray,
) -> None:
    """Fill `predicted` with the distribution a frame later, unheard. It uses up `marginal`."""
    width, tempi, jumping = len(marginal), states.tempi, marginal
    walk, jump = transitions.tempo_walk, transitions.tempo_jump
    stop, resume = transitions.stop, transitions.resume
    for j in runs(width):
        standing = posterior[HELD][j]
        moving = max(marginal[j] - standing, 0)
        jumping[j] = jump * moving + resume * standing
        predicted[HELD][j] = (1 - resume) * standing + stop * moving

    all_odds = 0.0
    for k in range(len(tempi)):
        all_odds += _jump_odds(transitions, states.log_tempi[k] - mean_log_tempo)
    for k in range(len(tempi)):
        slower, faster = posterior[max(k - 1, 0)], posterior[min(k + 1, len(tempi) - 1)]
        target = _jump_odds(transitions, states.log_tempi[k] - mean_log_tempo) / all_odds
        for j in runs(width):
            staying = (1 - 2 * walk - jump - stop) * posterior[k][j]
            padded[j + width] = staying + walk * (slower[j] + faster[j]) + target * jumping[j]
        # A step between whole places splits its probability between the two around it.
        whole = int(tempi[k])
        for j in runs(width):
            near, far = padded[j + (width - whole)], padded[j + (width - whole - 1)]
            predicted[k][j] = near + (tempi[k] - whole) * (far - near)


@kernel
def update_mean_tempo(
    transitions: Transitions, mean_tempo: np.ndarray, tempo: float, held: float
) -> float:
    """Move the running mean towards `tempo`, and return their distance as a log ratio."""
    deviation: float = log(tempo) - mean_tempo[0]
    limit = transitions.max_mean_log_tempo
    mean_tempo[1] = min(mean_tempo[1] + 1 - held, transitions.mean_frames)
    mean_tempo[0] = min(max(mean_tempo[0] + (1 - held) / mean_tempo[1] * deviation, -limit), limit)
    return abs(deviation)


@kernel
def _jump_odds(transitions: Transitions, log_ratio: float) -> float:
    return exp(np.float32(-abs(log_ratio) / transitions.jump_spread))
