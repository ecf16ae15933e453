"""Where, exactly: a forward filter whose beam slides along one piece, in one key."""

from copy import copy
from math import exp, log
from typing import NamedTuple, Self

import numpy as np

from livealign.frames.describer import transpose
from livealign.jit import as_record, kernel
from livealign.jit.lanes import (
    aligned_zeros,
    lane_sum,
    runs,
    spread,
)
from livealign.model.detector import PASSAGE_FRAMES, PLACE_FRAMES, SURE
from livealign.model.embedding import OCTAVE_BANDS, rotate
from livealign.model.emissions import (
    COARSE_FRAMES,
    Emissions,
    Written,
    fill_likelihoods,
    pitch_evidence,
)
from livealign.model.forward import forward_step
from livealign.model.parameters import Reading
from livealign.model.piece import Piece
from livealign.model.prior import KEYS
from livealign.model.products import dot
from livealign.model.states import STATES, probability_near, quantile, slide
from livealign.model.transitions import Transitions, initial_distribution, initial_mean_tempo

_WIDTH = 512  # In frames: more than the search can tell apart.
_MIDDLE = _WIDTH // 2
_FIRST_GUESS = np.exp(-np.abs(np.arange(_WIDTH) - _MIDDLE) / COARSE_FRAMES).clip(1e-12)
# The statistics are running means, over a tenth of a second up to several seconds.
RATES = 0.1 / 4.0 ** np.arange(4, dtype=np.float32)
STATISTICS = len(RATES), 12


class _Memory(NamedTuple):
    """What is carried from frame to frame."""

    posteriors: np.ndarray  # Two, which take turns.
    marginal: np.ndarray
    mean_tempo: np.ndarray
    statistics: np.ndarray
    octave_fits: np.ndarray
    # Room to work in.
    rows: np.ndarray
    padded: np.ndarray


class Beam:
    """Follows the performance from a first guess at its place and pitch. It never gives up.

    Attributes
    ----------
    place : float
        The median of the posterior, in reference frames.
    leading_edge, trailing_edge : float
        The furthest place that the performance has probably passed, and that it has surely.
    semitones : float
        How far the performance is above the reference. It drifts as the performers do.
    tempo, held : float
        The expected tempo, if it moves, and the probability that it stands still.
    log_evidence : float
        Of the latest frame.
    statistics : np.ndarray
        How well it has fared, for the detector.
    """

    def __init__(
        self, piece: Piece, place: float, semitones: float, *, held: float, tempo: float = 1.0
    ) -> None:
        self.piece, self.semitones, self.tempo, self.held = piece, semitones, tempo, held
        self.place = self.leading_edge = place
        self.trailing_edge, self.log_evidence = place - COARSE_FRAMES, 0.0
        self.frames, self._tuned_frames, self._first = 0, 0.0, round(place) - _MIDDLE
        self.statistics = np.zeros(STATISTICS, np.float32)
        parameters, transitions = piece.parameters, piece.parameters.transitions
        emissions, reading = as_record(parameters.emissions), as_record(parameters.reading)
        self._model = emissions, as_record(transitions), reading, piece.written
        marginal = aligned_zeros(_WIDTH)
        marginal += _FIRST_GUESS / _FIRST_GUESS.sum()
        posteriors = aligned_zeros(2, len(STATES.tempi) + 1, _WIDTH)
        posteriors[0] = initial_distribution(STATES, transitions, marginal, held, log(tempo))
        self._memory = _Memory(
            posteriors,
            marginal,
            initial_mean_tempo(transitions, log(tempo)),
            self.statistics,
            np.zeros(3),
            aligned_zeros(8, _WIDTH),
            aligned_zeros(3 * _WIDTH),
        )

    def step(self, frame: np.ndarray, vector: np.ndarray) -> None:
        """Take a live frame and its embedding."""
        self._first, places, (self.tempo, self.held, self.log_evidence), pitch = _step(
            *self._model,
            self._memory,
            frame,
            vector,
            self.semitones,
            self._first,
            self.frames % 2,
        )
        self.trailing_edge, self.place, self.leading_edge = places
        self.frames += 1
        self._retune(*pitch)

    def shifted(self, frames: int) -> Self:
        """Return a copy that lies so much further on."""
        other = copy(self)
        other._memory = _Memory(*map(np.copy, self._memory))
        other.statistics = other._memory.statistics
        other._first += frames
        other.place += frames
        other.leading_edge += frames
        other.trailing_edge += frames
        return other

    @property
    def mean_tempo(self) -> float:
        return exp(self._memory.mean_tempo.item(0))

    @property
    def fits(self) -> np.ndarray:
        """By how much the frames and the embedding have lately fitted better than chance."""
        return np.subtract(self.statistics[1, 8:10], self.statistics[1, 6:8])

    def _retune(self, sharpness: float, fit: float, octaves: int) -> None:
        limits, reading = self.piece.limits, self.piece.parameters.reading
        if limits.tuning_cents is None:
            self._tuned_frames += fit  # Each frame counts by how well it fits.
            gain = reading.first_gain / (1 + self._tuned_frames / reading.settling_frames)
            self.semitones = limits.clip(self.semitones + max(gain, reading.least_gain) * sharpness)
        if (
            octaves
            and self.frames > PASSAGE_FRAMES
            and limits.allows(self.semitones + KEYS * octaves)
        ):
            self.semitones += KEYS * octaves
            self._memory.octave_fits[:] = 0


@kernel
def _step(
    emissions: Emissions,
    transitions: Transitions,
    reading: Reading,
    written: Written,
    memory: _Memory,
    heard_frame: np.ndarray,
    heard_vector: np.ndarray,
    semitones: float,
    first: int,
    turn: int,
) -> tuple[int, tuple[float, float, float], tuple[float, float, float], tuple[float, float, int]]:
    """Return the new first place, three places, the motion and evidence, and the pitch's fit."""
    previous, posterior = memory.posteriors[turn], memory.posteriors[1 - turn]
    marginal, rows, padded = memory.marginal, memory.rows, memory.padded
    frame, vector = rows[-2, : len(heard_frame)], rows[-1, : heard_vector.size]
    transpose(heard_frame, semitones, frame)
    rotate(heard_vector, semitones, vector)
    fill_likelihoods(rows, emissions, written, frame, vector, first)
    evidence, tempo, held, deviation = forward_step(
        STATES,
        transitions,
        memory.mean_tempo,
        previous,
        posterior,
        marginal,
        rows[0],
        rows[1],
        padded,
    )
    places = _read(reading, marginal, first)
    median = round(places[1]) - first
    _add_statistics(
        memory.statistics, rows, marginal, frame, vector, median, evidence, held, deviation
    )
    pitch = _compare_pitches(reading, memory.octave_fits, written.frames, frame, first + median)
    if abs(median - _MIDDLE) >= COARSE_FRAMES:
        slide(posterior, marginal, median - _MIDDLE, padded)
        first += median - _MIDDLE
    return first, places, (tempo, held, evidence), pitch


@kernel
def _read(reading: Reading, marginal: np.ndarray, first: int) -> tuple[float, float, float]:
    """Return the trailing edge, the median and the leading edge."""
    median, odds = quantile(marginal, 0.5), reading.leading_odds
    leading = min(quantile(marginal, odds / (1 + odds)), median + reading.max_lead_frames)
    # What lingers on a held chord does not hold a cue back once the median is well past.
    trailing = max(quantile(marginal, 1 - SURE) - reading.lag_frames, median - COARSE_FRAMES)
    return first + trailing, first + median, first + leading - reading.lag_frames


@kernel
def _add_statistics(
    means: np.ndarray,
    rows: np.ndarray,
    marginal: np.ndarray,
    frame: np.ndarray,
    vector: np.ndarray,
    median: int,
    log_evidence: float,
    held: float,
    tempo_deviation: float,
) -> None:
    """What the posterior fits is only telling beside what any place of the beam would."""
    frame_fit = vector_fit = frame_chance = vector_chance = likelihood = spread(0)
    for j in runs(_WIDTH):
        likelihood += rows[0][j]
        frame_chance += rows[2][j]
        vector_chance += rows[3][j]
        frame_fit += marginal[j] * rows[2][j]
        vector_fit += marginal[j] * rows[3][j]
    now = (
        log_evidence,
        held,
        tempo_deviation,
        log(lane_sum(likelihood) / _WIDTH),
        dot(frame, frame),
        dot(vector, vector),
        lane_sum(frame_chance) / _WIDTH,
        lane_sum(vector_chance) / _WIDTH,
        np.float64(lane_sum(frame_fit)),
        np.float64(lane_sum(vector_fit)),
        probability_near(marginal, median, COARSE_FRAMES),
        probability_near(marginal, median, PLACE_FRAMES),
    )
    for scale in range(len(means)):
        for i in range(len(now)):
            means[scale, i] += RATES[scale] * (now[i] - means[scale, i]) + np.float32(1e-20)


@kernel
def _compare_pitches(
    reading: Reading, octave_fits: np.ndarray, frames: np.ndarray, frame: np.ndarray, place: int
) -> tuple[float, float, int]:
    """Return how sharp the frame is, how well it fits, and by how many octaves it is out."""
    best = 0
    for row in range(3):
        fit = pitch_evidence(frames, frame, place, (row - 1) * OCTAVE_BANDS)
        octave_fits[row] += RATES[-1] * (fit - octave_fits[row]) + 1e-20
        best = row if octave_fits[row] > octave_fits[best] else best
    is_better = octave_fits[best] > (1 + reading.octave_margin) * octave_fits[1]
    sharpness = pitch_evidence(frames, frame, place, 1) - pitch_evidence(frames, frame, place, -1)
    return sharpness, pitch_evidence(frames, frame, place, 0), (best - 1) * is_better
