"""The kernels compute the equations of docs/how-it-works.md, written out here in full."""

import numpy as np

from livealign.frames.describer import PACKED_UNIT
from livealign.model.emissions import EmissionModel, Emissions
from livealign.model.forward import ForwardFilter
from livealign.model.states import StateSpace
from livealign.model.transitions import Transitions

# Unlike the shipped ones, so that a number that is frozen into a kernel would show.
STATES = StateSpace.geometric(slowest=0.6, count=3)
MOVES = Transitions(0.05, 0.1, 0.02, 0.2, 0.5, 50.0, 10.0, 1.0)
PLACES = 12


def transition_matrix(mean_log_tempo):
    """Return `[to tempo, to place, from tempo, from place]`. The last tempo is "held"."""
    targets = np.exp(-np.abs(STATES.log_tempi - mean_log_tempo) / MOVES.jump_spread)
    targets /= targets.sum()
    tempo = np.zeros((4, 4))
    tempo[:3, :3] = MOVES.tempo_jump * targets[:, None]
    tempo[:3, :3] += MOVES.tempo_walk * np.array([[1, 1, 0], [1, 0, 1], [0, 1, 1]])
    tempo[3, :3], tempo[:3, 3] = MOVES.stop, MOVES.resume * targets
    tempo += np.diag(1 - tempo.sum(axis=0))
    steps = np.subtract.outer(np.arange(PLACES), np.arange(PLACES))
    place = np.array([np.maximum(1 - np.abs(steps - v), 0) for v in (*STATES.tempi, 0)])
    return np.einsum("ab,aij->aibj", tempo, place)


def test_the_forward_filter_is_the_textbook_recursion():
    rng = np.random.default_rng(0)
    forward = ForwardFilter(STATES, MOVES, rng.random(PLACES), held=0.3)
    posterior, mean, frames = forward.posterior.astype(float), 0.0, MOVES.prior_frames
    for likelihood in rng.uniform(0.2, 3, (5, PLACES)).astype(np.float32):
        posterior = np.tensordot(transition_matrix(mean), posterior)
        posterior[:3] *= likelihood
        evidence = posterior.sum()
        posterior /= evidence
        playing = posterior[:3].sum()
        tempo = STATES.tempi @ posterior[:3].sum(axis=1) / playing
        frames += playing
        mean += playing / frames * (np.log(tempo) - mean)

        found = forward.step(likelihood), forward.tempo, forward.held
        np.testing.assert_allclose(found, (np.log(evidence), tempo, 1 - playing), atol=1e-5)
        np.testing.assert_allclose(forward.posterior, posterior, atol=1e-6)  # It is float32.


def test_emissions_are_gaussian_against_the_background(reference):
    model = EmissionModel(reference, Emissions(0.7, 0.5, 0.3, 0.4, 0.25, 0.6))
    places = reference.frames[200:300] * PACKED_UNIT
    frame, loud = (0.8 * places[40]).astype(np.float32), model.loud_energy
    half_energy = frame @ frame / 2
    background = 0.5 * half_energy + max(0.4 * loud - half_energy, 0)
    expected = places @ frame - 0.7 * (places**2).sum(axis=1) / 2 + 0.3 * loud - background
    # The kernel takes exp(x) as (1 + x / 64) ** 64.
    np.testing.assert_allclose(np.log(model.likelihoods(frame, 200, 100)), expected, atol=5e-3)
