"""Where a performance may begin, go on or jump to: one prior over piece, place and key."""

from enum import IntEnum
from math import exp, floor
from typing import NamedTuple, Self

import numpy as np

from livealign.jit import kernel
from livealign.jit.lanes import (
    in_whole_runs,
    runs,
)
from livealign.model.emissions import COARSE_FRAMES
from livealign.model.states import total

KEYS = 12  # The embedding is the same an octave away.
NEAR_FRAMES = 400  # A shorter move is a correction, not a jump. A cue this late is still of use.
# Of the other way at a written fork, against the one in the reference. About a quarter of all
# repeats are left out, so no cue that lies beyond one is sure before something has been heard.
FORK_ODDS = 0.3
_TAIL_SPREADS = 8  # Beyond this an exponential tail is too small to compute.
_FRESH_FRAMES = 1800  # Evidence on hard music can take this long to come back.


class Mode(IntEnum):
    BEFORE = 0
    PLAYING = 1
    PAUSED = 2
    LOST = 3
    AFTER = 4


OUTSIDE = Mode.BEFORE, Mode.AFTER  # Of any playing.


class Where(NamedTuple):
    piece: int  # Counted from 0, in the planned order.
    place: float
    semitones: float

    def is_near(self, other: Self, frames: float) -> bool:
        """Whether both are in one piece and key, octaves aside, and within so many frames."""
        is_in_key = round(self.semitones - other.semitones) % KEYS == 0
        return self.piece == other.piece and is_in_key and abs(self.place - other.place) < frames


class Expectation(NamedTuple):
    """All that the prior depends on."""

    mode: Mode
    home: Where  # The last state that was confirmed, or the one that the operator gave.
    unheard_frames: float = 0.0  # Of music since then, during which the piece may have gone on.

    @property
    def is_fresh(self) -> bool:
        """Whether home was confirmed only some seconds of music ago."""
        return self.mode not in OUTSIDE and self.unheard_frames < _FRESH_FRAMES

    @property
    def reach_frames(self) -> float:
        """How far from home the piece may be without having jumped."""
        return NEAR_FRAMES + self.unheard_frames


class Prior(NamedTuple):
    """The first seven are odds against going on from home, in the same key."""

    unheard: float  # The piece went on, and is anywhere that it could have reached.
    top: float  # It begins again.
    elsewhere: float  # Any other place, the nearer the likelier.
    other_piece: float  # Any other, after a stop,
    segue: float  # and without one.
    first_key: float  # Any other key, before the piece has been heard,
    key_change: float  # and after.
    spread_frames: float  # The scale of a Laplace distribution around home, and around a top.
    distance_frames: float  # At this distance, another place is half as likely as the nearest.
    fastest_tempo: float


class Span(NamedTuple):
    """What the prior knows of a piece."""

    top: float
    last_note: float  # A last chord and its echo fit too much else to be jumped to.
    allows_jumps: bool


def other_piece_odds(prior: Prior, expectation: Expectation) -> float:
    is_unbroken = expectation.is_fresh and expectation.mode is not Mode.PAUSED
    return prior.segue if is_unbroken else prior.other_piece


def key_odds(prior: Prior, expectation: Expectation, piece: int) -> float:
    """Return the odds of one other key against the expected one."""
    is_known = piece == expectation.home.piece and expectation.mode is not Mode.BEFORE
    return (prior.key_change if is_known else prior.first_key) / (KEYS - 1)


def place_prior(
    prior: Prior, expectation: Expectation, piece: int, span: Span, count: int
) -> np.ndarray:
    """Return the probability of each of a piece's `count` coarse places."""
    home, ahead_frames = span.top, 0.0
    if piece == expectation.home.piece:
        home = expectation.home.place
        ahead_frames = prior.fastest_tempo * expectation.unheard_frames
        ahead_frames += NEAR_FRAMES if expectation.is_fresh else 0  # A rest may be cut short.
    odds = np.zeros(in_whole_runs(count), np.float32)[:count]
    _place_prior(prior, span, float(home), ahead_frames, odds)
    return odds


@kernel
def _place_prior(
    prior: Prior, span: Span, home: float, ahead_frames: float, odds: np.ndarray
) -> None:
    f32 = np.float32
    if span.allows_jumps:
        reachable = odds[: int(span.last_note) // COARSE_FRAMES + 1]
        for j in range(len(reachable)):
            reachable[j] = f32(1) / (
                f32(prior.distance_frames) + abs(f32(j * COARSE_FRAMES) - f32(home))
            )
        _scale(odds, prior.elsewhere / total(odds))
        _add_plateau(odds, span.top, span.top, prior.spread_frames, prior.top)
    _add_plateau(odds, home, home, prior.spread_frames, 1.0)
    reached = max(min(home + ahead_frames, span.last_note), home)
    _add_plateau(odds, home, reached, prior.spread_frames, prior.unheard)
    _scale(odds, 1 / total(odds))


@kernel
def _scale(odds: np.ndarray, factor: float) -> None:
    for j in runs(len(odds)):
        odds[j] *= factor


@kernel
def _add_plateau(odds: np.ndarray, start: float, stop: float, spread: float, weight: float) -> None:
    """Add `weight`, evenly between two places and with exponential tails."""
    height = weight * COARSE_FRAMES / (stop - start + 2 * spread)
    tail = _TAIL_SPREADS * spread
    low, high = floor((start - tail) / COARSE_FRAMES), floor((stop + tail) / COARSE_FRAMES)
    for j in range(max(low, 0), min(high + 2, len(odds))):
        outside = max(start - j * COARSE_FRAMES, j * COARSE_FRAMES - stop)
        odds[j] += height * exp(-outside / spread) if outside > 0 else height
