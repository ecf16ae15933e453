"""The kernels compute the equations of docs/how-it-works.md, written out here in full."""

import numpy as np
import pytest

from livealign.frames.describer import PACKED_UNIT, pack
from livealign.frames.extractor import RECIPES, Extractor
from livealign.model.embedding import AGES, Layer, Net, embed, net_inputs, rotate
from livealign.model.emissions import MARGIN, Emissions, fill_likelihoods
from livealign.model.forward import forward_step
from livealign.model.parameters import load_parameters
from livealign.model.piece import Piece
from livealign.model.pitch import PitchLimits
from livealign.model.prior import Expectation, Mode, Prior, Span, Where, place_prior
from livealign.model.states import StateSpace
from livealign.model.transitions import Transitions, initial_distribution
from tests import stage

# Unlike the shipped ones, so that a number that is frozen into a kernel would show.
STATES = StateSpace.geometric(slowest=0.6, count=3)
MOVES = Transitions(0.05, 0.1, 0.02, 0.2, 0.5, 50.0, 10.0, 1.0)
PLACES = 32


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
    marginal = rng.dirichlet(np.ones(PLACES)).astype(np.float32)
    found, mean_tempo = initial_distribution(STATES, MOVES, marginal, 0.3, 0.0), np.array((0, 10.0))
    padded = np.zeros(3 * PLACES, np.float32)
    posterior, mean, frames = found.astype(float), 0.0, 10.0
    for moving, held in rng.uniform(0.2, 3, (5, 2, PLACES)).astype(np.float32):
        posterior = np.tensordot(transition_matrix(mean), posterior)
        posterior *= (moving, moving, moving, held)
        evidence = posterior.sum()
        posterior /= evidence
        playing = posterior[:3].sum()
        tempo = STATES.tempi @ posterior[:3].sum(axis=1) / playing
        frames += playing
        mean += playing / frames * (np.log(tempo) - mean)

        figures = forward_step(
            STATES, MOVES, mean_tempo, found.copy(), found, marginal, moving, held, padded
        )
        np.testing.assert_allclose(figures[:3], (np.log(evidence), tempo, 1 - playing), atol=1e-5)
        np.testing.assert_allclose(found, posterior, atol=1e-6)  # It is float32.


def test_emissions_are_gaussian_in_the_frames_and_quadratic_in_the_embedding(reference):
    written = Piece(reference, load_parameters("music"), PitchLimits(), allow_jumps=True).written
    vectors, places = written.vectors[:, MARGIN:], reference.frames[200:296] * PACKED_UNIT
    frame, vector = (0.8 * places[40]).astype(np.float32), vectors[:, 24].copy()
    weights = np.append(0.5, np.full(len(frame) - 1, 0.9))
    resemblances = np.append(0.6, np.full(len(frame) - 1, 0.7))
    gaussian = places @ (weights * frame) - places**2 @ (weights * resemblances) / 2
    scores = (vector @ vectors - 0.4 * (vectors**2).sum(axis=0) / 2)[20:32]
    shortfalls = np.interp(np.arange(96), 10 * np.arange(12), (scores.max() - scores) ** 2)
    moving = np.exp(gaussian - 0.8 * shortfalls)
    held = np.maximum(0.5 * moving, 1.5 * np.exp(-0.3 * frame @ frame))

    emissions = Emissions(0.9, 0.7, 0.5, 0.6, 0.8, 0.4, 0.5, 1.5, 0.3)
    fill_likelihoods(rows := np.empty((6, 96), np.float32), emissions, written, frame, vector, 200)
    # The kernel takes exp(x) as (1 + x / 64) ** 64.
    np.testing.assert_allclose(rows[:2], (moving, held), rtol=0.01)


def test_the_net_is_the_plain_convolutions_that_it_was_trained_as(reference):
    rng, shapes = np.random.default_rng(0), [(7, 5), (5, 4), (4, 6), (6, 2)]
    taps = np.array([-3, 0, 7])
    net = Net(
        *(
            Layer(rng.normal(size=(o, 3, i)).astype("f4"), rng.normal(size=o).astype("f4"), taps)
            for i, o in shapes
        )
    )
    values = net_inputs(reference.frames, 300)
    np.testing.assert_allclose(
        values[1], PACKED_UNIT * reference.frames[294:298, 25:].mean(axis=0), atol=1e-6
    )
    for number, (weights, biases, _) in enumerate(net):
        padded = np.pad(values, ((0, 0), (7, 7)), "wrap" if number >= 2 else "constant")
        shifted = np.array([padded[:, 7 + tap :][:, : values.shape[1]] for tap in taps])
        values = np.einsum("oti,tib->ob", weights, shifted) + biases[:, None]
        values = values.clip(0) if number < 3 else values - values.mean(axis=1, keepdims=True)
        values = values.reshape(len(values), -1, 24).sum(axis=1) if number == 1 else values
    expected = values / np.sqrt(1 + (values**2).sum())
    np.testing.assert_allclose(
        embed(net, reference.frames, np.array([300]))[0], expected, atol=1e-4
    )


def test_the_embedding_hears_only_the_last_quarter_of_a_second(reference):
    net, frames = load_parameters("music").net, reference.frames.copy()
    frames[: 301 - AGES[-1]] = frames[301:] = 50
    np.testing.assert_array_equal(
        *(embed(net, x, np.array([300])) for x in (frames, reference.frames))
    )


def test_the_embedding_knows_the_notes_on_another_instrument_and_in_another_key(reference):
    take, net = stage.perform(1.0, (0, stage.BEATS), semitones=3), load_parameters("music").net
    frames = pack(Extractor(RECIPES["music"], sample_rate_hz=stage.RATE).process(take.audio)[0])
    heard = embed(net, frames, (100 * take.live_times).astype(int) + 12)
    live = np.empty_like(heard).reshape(len(heard), -1)
    for vector, moved in zip(heard, live, strict=True):
        rotate(vector, 3.0, moved)
    written = embed(net, reference.frames, (100 * take.reference_times).astype(int) + 12)
    found = np.argmax(live @ written.reshape(len(live), -1).T, axis=1)
    assert np.mean(np.abs(take.reference_times[found] - take.reference_times) < 2) > 0.7  # A bar.


@pytest.mark.parametrize("allows_jumps", [False, True])
def test_the_prior_is_the_mixture_that_the_docs_give(allows_jumps):
    prior, span = (
        Prior(0.5, 0.2, 0.3, 1, 1, 1, 1, 40.0, 800.0, 2.0),
        Span(500.0, 9000.0, allows_jumps),
    )
    places = 10.0 * np.arange(1000)

    def plateau(start, stop):
        odds = np.exp(-np.maximum(start - places, places - stop).clip(0) / 40)
        return odds / odds.sum()

    elsewhere = (places <= 9000) / (800 + np.abs(places - 3000))
    expected = plateau(3000, 3000) + 0.5 * plateau(3000, 4600)
    expected += allows_jumps * (0.2 * plateau(500, 500) + 0.3 * elsewhere / elsewhere.sum())
    found = place_prior(prior, Expectation(Mode.LOST, Where(0, 3000.0, 0.0), 600.0), 0, span, 1000)
    np.testing.assert_allclose(found, expected / expected.sum(), rtol=0.02, atol=3e-5)
    assert allows_jumps or not found[: 2600 // 10].any()
