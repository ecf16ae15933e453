"""One account of the performance: a lattice that slides along the reference, in one key."""

from functools import cache

import numpy as np

from livealign.frames.describer import transpose
from livealign.model.lattice import Lattice, mass_near, quantile
from livealign.model.matching import Matcher
from livealign.model.merit import FOCUS_FRAMES, merit

_WIDTH, _BEHIND = 512, 192  # Frames in all, and behind the place. Rests are often cut short.
_SLIDE_FRAMES = 16

_HELD_COST = 0.15  # A pause uses up a leader's trust in under two seconds.
_MIN_TUNING_EVIDENCE = 0.06

# A frame shows an attack some 20 ms late, so the belief piles up just past an attack that is
# still to come. Stepping back from an upper quantile waits for it, yet follows at once.
_LEADING_SHARE, _LEADING_LAG_FRAMES = 0.75, 2.0
_MAX_LEAD_FRAMES = 20.0  # Over the median: further on is another guess, not the same one's edge.

_TUNING_EVERY_FRAMES = 4
_TUNING_GAIN, _FIRST_TUNING_GAIN, _TUNING_SETTLING = 0.04, 0.4, 0.97


class Window:
    """Follows the performance from a first guess at its place and pitch.

    Attributes
    ----------
    place : float
        The median of the belief, in reference frames.
    semitones : float
        How far the performance is above the reference. It drifts as the performers do, within
        `semitone_range`.
    playing : float
        From 0 to 1: how far the latest frame was expected to hold sound.
    """

    def __init__(
        self,
        matcher: Matcher,
        *,
        place: float,
        spread_frames: float,
        semitones: float,
        semitone_range: tuple[float, float],
    ) -> None:
        self.place, self.semitones = place, semitones
        self.playing = 0.0
        self._matcher, self._semitone_range = matcher, semitone_range
        self._first = round(place) - _BEHIND
        self.lattice = Lattice(_prior(spread_frames), held=0.5)
        self._frames, self._tuning_gain = 0, _FIRST_TUNING_GAIN

    def step(self, frame: np.ndarray, bar: float) -> float:
        """Take a live frame. Return its merit above `bar`: positive if it speaks for us."""
        frame, matcher, lattice = transpose(frame, self.semitones), self._matcher, self.lattice
        evidence = lattice.step(matcher.likelihoods(frame, self._first, _WIDTH))
        evidence /= matcher.loud_energy
        self.place = self._first + quantile(lattice.mass, 0.5)
        place = round(self.place)
        if abs(drift := place - _BEHIND - self._first) >= _SLIDE_FRAMES:
            lattice.slide(drift)
            self._first += drift
        # A rest in the reference says nothing for the account, so nothing is asked of it.
        presence = matcher.presence(place)
        self.playing = presence * (1 - lattice.held)
        focus, counted = self.chance_near(place, FOCUS_FRAMES), min(evidence, presence * evidence)
        earned: float = merit(counted, self.playing, focus, lattice.wavering, matcher.ease + bar)
        self._frames += 1
        if evidence > _MIN_TUNING_EVIDENCE and self._frames % _TUNING_EVERY_FRAMES == 0:
            self._retune(matcher.sharpness(frame, place))
        return earned - _HELD_COST * lattice.held

    def leading_edge(self) -> float:
        """Return the furthest place that the performance has probably passed."""
        edge = self._first + quantile(self.lattice.mass, _LEADING_SHARE)
        return min(edge, self.place + _MAX_LEAD_FRAMES) - _LEADING_LAG_FRAMES

    def chance_near(self, place: float, frames: int) -> float:
        """Return the share of the belief within `frames` of a place."""
        return mass_near(self.lattice.mass, round(place) - self._first, frames)

    def _retune(self, sharpness: float) -> None:
        lowest, highest = self._semitone_range
        self.semitones = min(max(self.semitones + self._tuning_gain * sharpness, lowest), highest)
        self._tuning_gain = max(self._tuning_gain * _TUNING_SETTLING, _TUNING_GAIN)


@cache
def _prior(spread_frames: float) -> np.ndarray:
    distances = np.abs(np.arange(-_BEHIND, _WIDTH - _BEHIND))
    return np.asarray(np.exp(-np.minimum(distances / spread_frames, 30)))
