"""Where, roughly: a forward filter at 10 Hz over every piece, place and key.

One more state stands for not playing, at home. Every start, pause and jump passes through it, and
leaves it by the prior. Only silence and noise favour it, so a place need not fit well to be kept:
it must fit better than the others.

Other keys cost eleven times as much as the expected one. So in a long set they are tried only where
the prior or the posterior has weight, and in one stretch of the rest, which moves on every 4 s.
"""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from math import exp, log, sqrt
from typing import NamedTuple

import numpy as np

from livealign.follow.ear import Heard
from livealign.frames.extractor import Content
from livealign.jit import as_record, kernel
from livealign.jit.lanes import (
    COUNTING,
    LANES,
    aligned_zeros,
    if_below,
    in_whole_runs,
    lane_sum,
    run_at,
    spread,
)
from livealign.model.embedding import rotate
from livealign.model.emissions import COARSE_FRAMES, MARGIN, quick_exp
from livealign.model.order import RunningOrder
from livealign.model.parameters import Searching
from livealign.model.piece import Piece
from livealign.model.prior import (
    KEYS,
    NEAR_FRAMES,
    Expectation,
    Where,
    key_odds,
    other_piece_odds,
    place_prior,
)
from livealign.model.products import add_products, fill, fill_products
from livealign.model.states import total as total_of

STEPS = 4  # A coarse frame moves on by 0 to 3 places.
SAME_FRAMES = 80  # Places this close are one hypothesis, and the beam settles the rest.
_TILE = 128  # Places whose embeddings stay in the fastest cache, for all the keys.
_STRETCH = 6000  # Coarse places: ten minutes take under 1% of a core in all keys.


class _Room(NamedTuple):
    rotated: np.ndarray  # The live embedding, in each key.
    products: np.ndarray  # Of those, with one tile,
    expected_products: np.ndarray  # and of the expected key with the whole piece.


class Search:
    """The posterior is `at_home`, and an array `(keys, coarse places)` for each piece.

    Each row begins with a run of zeros, for its first places to move on from.

    Attributes
    ----------
    best : Where
        The likeliest state, if something is being played.
    log_evidence : float
        Of the latest frame, against not playing.
    order : RunningOrder
    """

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self._pieces, self.order = pieces, RunningOrder(len(pieces))
        # To the model of speech any music is some vowel, so among music a speech is not sought.
        speeches = {n for n, piece in enumerate(pieces) if piece.content == "speech"}
        self._awaited_only = speeches if len(speeches) < len(pieces) else set()
        sizes = [piece.coarse_places for piece in pieces]
        self._posteriors = [aligned_zeros(KEYS, LANES + in_whole_runs(size)) for size in sizes]
        # Each tile's sum as of its last step, so that an empty tile is skipped unread.
        self._tile_masses = [np.zeros((KEYS, size // _TILE + 1), np.float32) for size in sizes]
        self._starts = [0, *accumulate(sizes)]  # Of the pieces, laid end to end.
        self._priors = [np.zeros(size, np.float32) for size in sizes]
        self._is_prior_of_home = [True] * len(pieces)
        dimensions = len(pieces[0].written.vectors)
        shapes = (KEYS, dimensions), (KEYS, _TILE), (in_whole_runs(max(sizes)),)
        self._room = _Room(*(aligned_zeros(*shape) for shape in shapes))
        self.forget()

    def forget(self) -> None:
        for each in (*self._posteriors, *self._tile_masses):
            each[:] = 0
        self._pitches = [piece.limits.first_guess for piece in self._pieces]  # Of each first row.
        self.at_home, self.log_evidence, self._scale = 1.0, 0.0, 1.0
        self._steps = 0

    def step(
        self, heard: Mapping[Content, Heard], expectation: Expectation, doubt: float, tempo: float
    ) -> None:
        """Take the live sound, and the detector's doubt from 0 to 1."""
        home = expectation.home
        parameters = self._pieces[home.piece].parameters
        searching, prior = parameters.searching, parameters.prior
        # The rows are whole semitones from the tuning at home.
        self._pitches[home.piece] += (home.semitones - self._pitches[home.piece] + 0.5) % 1 - 0.5
        leave = searching.leave ** (1 - doubt) * searching.leave_in_doubt**doubt
        enter = searching.enter
        odds = self.order.odds(home.piece, other_piece_odds(prior, expectation))
        for number in self._awaited_only - {home.piece}:
            odds[number] = 0.0
        self._expectation, self._piece_odds = expectation, odds
        entering, kept = enter * self.at_home / sum(odds), self._scale * (1 - leave)
        total = at_home = (1 - enter) * self.at_home + leave * (1 - self.at_home)
        highest, self._steps = -1.0, self._steps + 1
        turn = self._steps * COARSE_FRAMES // NEAR_FRAMES
        stretch_start = turn % -(-self._starts[-1] // _STRETCH) * _STRETCH
        for number, piece in enumerate(self._pieces):
            posterior = self._posteriors[number]
            pitch, is_home = self._pitches[number], number == home.piece
            expected = home.semitones if is_home else piece.limits.first_guess
            if is_home or self._is_prior_of_home[number]:  # Any other's stays the same.
                self._priors[number] = place_prior(
                    prior, expectation, number, piece.span, piece.coarse_places
                )
                self._is_prior_of_home[number] = is_home
            mass, peak, row, place = _step(
                as_record(piece.parameters.searching),
                posterior,
                self._tile_masses[number],
                piece.written.vectors,
                heard[piece.content].vector,
                pitch,
                step_probabilities(piece.parameters.searching, tempo if is_home else 1.0),
                kept,
                entering * odds[number],
                self._row(number, expected),
                key_odds(prior, expectation, number) * (piece.limits.key is None),
                self._priors[number],
                stretch_start - self._starts[number],
                self._room,
            )
            total += mass
            if peak > highest:
                semitones = piece.limits.nearest_octave(pitch + row, expected)
                highest, self.best = peak, Where(number, float(place * COARSE_FRAMES), semitones)
        # The arrays are scaled on their next step, which spares a pass over them.
        self.at_home, self._scale, self.log_evidence = at_home / total, 1 / total, log(total)

    def favour(self, expectation: Expectation, fit: float, usual_fit: float) -> None:
        """Add what only the beam hears: whether the frames fit as well as usual near home."""
        searching = self._pieces[expectation.home.piece].parameters.searching
        share = (max(fit, 0) + searching.least_fit) / (usual_fit + searching.least_fit)
        ratio = exp(searching.favour * min((share - searching.par) / (1 - searching.par), 1))
        near = self._near(expectation.home, expectation.reach_frames)
        total = 1 + (ratio - 1) * total_of(near) * self._scale
        near *= ratio
        self.at_home, self._scale = self.at_home / total, self._scale / total

    def move(self, origin: Where, target: Where) -> None:
        """Take what is near one state to another, as if the performance had gone straight on."""
        near = self._near(origin, NEAR_FRAMES)
        mass, near[:] = total_of(near), 0
        there = self._near(target, COARSE_FRAMES)
        there += mass / max(len(there), 1)

    def share(self, where: Where) -> float:
        """Return the probability that what is being played is near this state."""
        return total_of(self._near(where)) * self._scale

    def prior(self, where: Where) -> float:
        """Return the prior probability of being near this place, within its piece."""
        return total_of(self._priors[where.piece][_near(where.place)])

    def surprise(self, where: Where) -> float:
        """Return the log of the prior odds against this state, beside going on from home."""
        home, piece = self._expectation.home, self._pieces[where.piece]
        odds = self._piece_odds[where.piece] * self.prior(where) / (self.prior(home) + 1e-9)
        expected = home.semitones if where.piece == home.piece else piece.limits.first_guess
        if self._row(where.piece, where.semitones) != self._row(where.piece, expected):
            odds *= key_odds(piece.parameters.prior, self._expectation, where.piece)
        return -log(min(odds, 1) + 1e-9)

    def _near(self, where: Where, frames: float = SAME_FRAMES) -> np.ndarray:
        row = self._row(where.piece, where.semitones)
        places = slice(LANES, LANES + self._pieces[where.piece].coarse_places)
        return self._posteriors[where.piece][row, places][_near(where.place, frames)]

    def _row(self, piece: int, semitones: float) -> int:
        return round(semitones - self._pitches[piece]) % KEYS


def _near(place: float, frames: float = SAME_FRAMES) -> slice:
    low, high = (round((place + side) / COARSE_FRAMES) for side in (-frames, frames))
    return slice(max(low, 0), max(high + 1, 0))


def step_probabilities(searching: Searching, tempo: float) -> tuple[float, ...]:
    weights = [exp(-abs(step - tempo) / searching.step_spread) for step in range(STEPS)]
    return tuple([weight / sum(weights) for weight in weights])


@kernel
def _step(
    searching: Searching,
    posterior: np.ndarray,
    tile_masses: np.ndarray,
    vectors: np.ndarray,
    vector: np.ndarray,
    pitch: float,
    steps: tuple[float, ...],
    kept: float,
    entering: float,
    expected_row: int,
    key_odds: float,
    prior: np.ndarray,
    stretch_start: int,
    room: _Room,
) -> tuple[float, float, int, int]:
    """Move one piece's posterior on, unscaled. Return its sum, its peak, and where that is."""
    count, unlikely, (rotated, products, expected_products) = len(prior), searching.unlikely, room
    total, peak, peak_row, peak_place = 0.0, -1.0, 0, 0
    for row in range(KEYS):
        rotate(vector, pitch + row, rotated[row])
    fill_products(expected_products[:count], rotated[expected_row], vectors, MARGIN)
    # From the end, so that what a tile moves on from has not been overwritten.
    for number in range((count - 1) // _TILE, -1, -1):
        start, has_products = number * _TILE, False
        size, tile_prior = min(_TILE, count - start), prior[start:]
        is_in_stretch = -_TILE < start - stretch_start < _STRETCH
        is_awake = is_in_stretch or total_of(tile_prior[:size]) > sqrt(unlikely)
        for row in range(KEYS):
            odds, tile = 1.0 if row == expected_row else key_odds, posterior[row, LANES + start :]
            if odds == 0:
                continue
            reaching = max(tile_masses[row, number], tile_masses[row, max(number - 1, 0)]) * kept
            if not (is_awake or row == expected_row or reaching > unlikely * unlikely):
                if tile_masses[row, number]:
                    fill(tile[:size], 0.0)
                    tile_masses[row, number] = 0
                continue
            if row != expected_row and not has_products:
                for each in range(KEYS):
                    fill(products[each], 0.0)
                add_products(products, rotated, vectors, MARGIN + start)
                has_products = True
            similarities = expected_products[start:] if row == expected_row else products[row]
            entered = entering * odds / (1 + (KEYS - 1) * key_odds)
            mass = _move_on(searching, tile, size, steps, kept, entered, tile_prior, similarities)
            total, tile_masses[row, number] = total + mass, mass
            for j in range(size if mass > peak else 0):
                if tile[j] > peak:
                    peak, peak_row, peak_place = tile[j], row, start + j
    return total, peak, peak_row, peak_place


@kernel
def _move_on(
    searching: Searching,
    tile: np.ndarray,
    size: int,
    steps: tuple[float, ...],
    kept: float,
    entered: float,
    prior: np.ndarray,
    similarities: np.ndarray,
) -> float:
    """Predict and weigh one tile in one key, and return its sum."""
    saturation, drift, mass = searching.saturation, exp(-searching.drift), spread(0)
    for start in range((size - 1) // LANES * LANES, -1, -LANES):
        j, value = run_at(start), spread(0)
        for step in range(STEPS):
            value += steps[step] * kept * tile[j - step]
        value = if_below(value, searching.unlikely, value * drift, value) + entered * prior[j]
        similarity = min(similarities[j], saturation)
        similarity -= max(similarity, 0) * max(similarity, 0) * (0.5 / saturation)
        value *= quick_exp(searching.sharpness * (similarity - searching.silence))
        value = if_below(COUNTING[run_at(0)], size - start, value, 0)  # Past the piece's end.
        tile[j] = if_below(value, 1e-25, 0, value)  # No denormals.
        mass += value
    return lane_sum(mass)
