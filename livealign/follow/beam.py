"""One hypothesis: a forward filter whose beam slides along the reference, in one key."""

from functools import cache

import numpy as np

from livealign.frames.describer import transpose
from livealign.model.emissions import EmissionModel
from livealign.model.forward import ForwardFilter
from livealign.model.parameters import FRAME_SCORE, STATES, TRANSITIONS
from livealign.model.states import probability_near, quantile

_WIDTH, _BEHIND = 512, 192  # Frames in all, and behind the place. Rests are often cut short.
_SLIDE_FRAMES = 16

_HELD_COST = 0.15  # A pause uses up the track score in under two seconds.
_MIN_TUNING_EVIDENCE = 0.06

# A frame shows an attack some 20 ms late, so the posterior piles up just past an attack that is
# still to come. Stepping back from an upper quantile waits for it, yet follows at once.
_LEADING_SHARE, _LEADING_LAG_FRAMES = 0.75, 2.0
_MAX_LEAD_FRAMES = 20.0  # Over the median: further on is another guess, not the same one's edge.

_TUNING_EVERY_FRAMES = 4
_TUNING_GAIN, _FIRST_TUNING_GAIN, _TUNING_SETTLING = 0.04, 0.4, 0.97


class Beam:
    """Follows the performance from a first guess at its place and pitch.

    Attributes
    ----------
    place : float
        The median of the posterior, in reference frames.
    semitones : float
        How far the performance is above the reference. It drifts as the performers do, within
        `semitone_range`.
    playing : float
        From 0 to 1: how far the latest frame was expected to hold sound.
    """

    def __init__(
        self,
        emissions: EmissionModel,
        *,
        place: float,
        spread_frames: float,
        semitones: float,
        semitone_range: tuple[float, float],
    ) -> None:
        self.place, self.semitones = place, semitones
        self.playing = 0.0
        self._emissions, self._semitone_range = emissions, semitone_range
        self._first = round(place) - _BEHIND
        self.forward = ForwardFilter(STATES, TRANSITIONS, _prior(spread_frames), held=0.5)
        self._frames, self._tuning_gain = 0, _FIRST_TUNING_GAIN

    def step(self, frame: np.ndarray, threshold: float) -> float:
        """Take a live frame. Return its score above `threshold`: positive if it speaks for us."""
        frame, emissions, forward = transpose(frame, self.semitones), self._emissions, self.forward
        evidence = forward.step(emissions.likelihoods(frame, self._first, _WIDTH))
        evidence /= emissions.loud_energy
        self.place = self._first + quantile(forward.marginal, 0.5)
        place = round(self.place)
        if abs(off_centre := place - _BEHIND - self._first) >= _SLIDE_FRAMES:
            forward.slide(off_centre)
            self._first += off_centre
        # A rest in the reference says nothing for the hypothesis, so nothing is asked of it.
        presence = emissions.presence(place)
        self.playing = presence * (1 - forward.held)
        score: float = FRAME_SCORE(
            min(evidence, presence * evidence),
            self.playing,
            self.probability_near(place, FRAME_SCORE.concentration_frames),
            forward.tempo_deviation,
            emissions.ease + threshold,
        )
        self._frames += 1
        if evidence > _MIN_TUNING_EVIDENCE and self._frames % _TUNING_EVERY_FRAMES == 0:
            self._retune(emissions.sharpness(frame, place))
        return score - _HELD_COST * forward.held

    def leading_edge(self) -> float:
        """Return the furthest place that the performance has probably passed."""
        edge = self._first + quantile(self.forward.marginal, _LEADING_SHARE)
        return min(edge, self.place + _MAX_LEAD_FRAMES) - _LEADING_LAG_FRAMES

    def probability_near(self, place: float, frames: int) -> float:
        """Return the probability of being within `frames` of a place."""
        return probability_near(self.forward.marginal, round(place) - self._first, frames)

    def _retune(self, sharpness: float) -> None:
        lowest, highest = self._semitone_range
        self.semitones = min(max(self.semitones + self._tuning_gain * sharpness, lowest), highest)
        self._tuning_gain = max(self._tuning_gain * _TUNING_SETTLING, _TUNING_GAIN)


@cache
def _prior(spread_frames: float) -> np.ndarray:
    distances = np.abs(np.arange(-_BEHIND, _WIDTH - _BEHIND))
    return np.asarray(np.exp(-np.minimum(distances / spread_frames, 30)))
