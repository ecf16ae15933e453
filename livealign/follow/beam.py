"""Where, exactly: a forward filter whose beam slides along one piece, in one key."""

import numpy as np

from livealign.frames.describer import transpose
from livealign.jit import kernel
from livealign.model.detector import PASSAGE_FRAMES, PLACE_FRAMES
from livealign.model.embedding import OCTAVE_BANDS, rotate
from livealign.model.emissions import COARSE_FRAMES, likelihoods, pitch_evidence
from livealign.model.forward import ForwardFilter
from livealign.model.piece import Piece
from livealign.model.prior import KEYS
from livealign.model.states import STATES, probability_near, quantile

_WIDTH, _BEHIND = 512, 192  # Frames in all, and behind the place. Rests are often cut short.
# The statistics are running means, over a tenth of a second up to several seconds.
RATES = 0.1 / 4.0 ** np.arange(4, dtype=np.float32)
STATISTICS = len(RATES), 12
_OCTAVE_MARGIN = 1.2  # Another octave must fit this much better, or doubled parts would flip it.


class Beam:
    """Follows the performance from a first guess at its place and pitch. It never gives up.

    Attributes
    ----------
    place : float
        The median of the posterior, in reference frames.
    semitones : float
        How far the performance is above the reference. It drifts as the performers do.
    statistics : np.ndarray
        How well it has fared, for the detector.
    """

    def __init__(
        self, piece: Piece, place: float, semitones: float, *, held: float, tempo: float = 1.0
    ) -> None:
        self.piece, self.place, self.semitones, self.frames = piece, place, semitones, 0
        self._first = round(place) - _BEHIND
        prior = np.exp(-np.abs(np.arange(_WIDTH) - _BEHIND) / COARSE_FRAMES).clip(1e-12)
        self.forward = ForwardFilter(
            STATES, piece.parameters.transitions, prior, held=held, tempo=tempo
        )
        self.statistics = np.zeros(STATISTICS, np.float32)
        self._octave_fits, self._tuned_frames = np.zeros(3), 0.0

    def step(self, frame: np.ndarray, vector: np.ndarray) -> None:
        """Take a live frame and its embedding."""
        piece, forward = self.piece, self.forward
        frame, vector = transpose(frame, self.semitones), rotate(vector, self.semitones)
        rows = likelihoods(
            piece.parameters.emissions, piece.written, frame, vector, self._first, _WIDTH
        )
        evidence = forward.step(rows[0], rows[1])
        self.place, self.frames = self.quantile(0.5), self.frames + 1
        place = round(self.place)
        _add_statistics(
            self.statistics,
            rows,
            forward.marginal,
            frame,
            vector,
            place - self._first,
            evidence,
            forward.held,
            forward.tempo_deviation,
        )
        if abs(off_centre := place - _BEHIND - self._first) >= COARSE_FRAMES:
            forward.slide(off_centre)
            self._first += off_centre
        self._retune(frame, place)

    @property
    def fits(self) -> np.ndarray:
        """By how much the frames and the embedding have lately fitted better than chance."""
        return np.asarray(self.statistics[1, 8:10] - self.statistics[1, 6:8])

    def quantile(self, share: float) -> float:
        """Return the place with this share of the probability before it."""
        return self._first + quantile(self.forward.marginal, share)

    def leading_edge(self) -> float:
        """Return the furthest place that the performance has probably passed."""
        odds, lag_frames, max_lead_frames = self.piece.parameters.reading[:3]
        return min(self.quantile(odds / (1 + odds)), self.place + max_lead_frames) - lag_frames

    def _retune(self, frame: np.ndarray, place: int) -> None:
        limits, reading = self.piece.limits, self.piece.parameters.reading
        sharpness, fit, octaves = _compare_pitches(
            self._octave_fits, self.piece.written.frames, frame, place
        )
        if limits.tuning_cents is None:
            self._tuned_frames += fit  # Each frame counts by how well it fits.
            gain = reading.first_gain / (1 + self._tuned_frames / reading.settling_frames)
            self.semitones = limits.clip(self.semitones + max(gain, reading.least_gain) * sharpness)
        moved = self.semitones + KEYS * octaves
        if octaves and self.frames > PASSAGE_FRAMES and limits.allows(moved):
            self.semitones = moved
            self._octave_fits[:] = 0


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
    frame_fit = vector_fit = frame_chance = vector_chance = likelihood = np.float32(0)
    for j in range(_WIDTH):
        likelihood += rows[0, j]
        frame_chance += rows[2, j]
        vector_chance += rows[3, j]
        frame_fit += marginal[j] * rows[2, j]
        vector_fit += marginal[j] * rows[3, j]
    now = [
        log_evidence,
        held,
        tempo_deviation,
        np.log(likelihood / _WIDTH),
        (frame * frame).sum(),
        (vector * vector).sum(),
        frame_chance / _WIDTH,
        vector_chance / _WIDTH,
        frame_fit,
        vector_fit,
        probability_near(marginal, median, COARSE_FRAMES),
        probability_near(marginal, median, PLACE_FRAMES),
    ]
    for scale in range(len(means)):
        for i in range(len(now)):
            means[scale, i] += RATES[scale] * (now[i] - means[scale, i]) + np.float32(1e-20)


@kernel
def _compare_pitches(
    octave_fits: np.ndarray, frames: np.ndarray, frame: np.ndarray, place: int
) -> tuple[float, float, int]:
    """Return how sharp the frame is, how well it fits, and by how many octaves it is out."""
    for row in range(3):
        fit = pitch_evidence(frames, frame, place, (row - 1) * OCTAVE_BANDS)
        octave_fits[row] += RATES[-1] * (fit - octave_fits[row]) + 1e-20
    best = np.argmax(octave_fits)
    is_better = octave_fits[best] > _OCTAVE_MARGIN * octave_fits[1]
    sharpness = pitch_evidence(frames, frame, place, 1) - pitch_evidence(frames, frame, place, -1)
    return sharpness, pitch_evidence(frames, frame, place, 0), int(best - 1) * is_better
