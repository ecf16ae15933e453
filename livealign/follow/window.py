"""One account of the performance: a lattice that slides along the reference, in one key."""

import numpy as np

from livealign.features.frames import transpose
from livealign.follow.lattice import Lattice, quantile
from livealign.follow.matching import Matcher

_WIDTH, _BEHIND = 512, 192  # Frames in all, and behind the place. Rests are often cut short.
_SLIDE_FRAMES = 16

# The right place earns 0.15 to 0.4 of a loud frame's energy as evidence, and a wrong one under 0.1.
_BREAK_EVEN = 0.06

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
        self._matcher, self._semitone_range = matcher, semitone_range
        self._first = round(place) - _BEHIND
        distances = np.abs(np.arange(-_BEHIND, _WIDTH - _BEHIND))
        self.lattice = Lattice(np.exp(-np.minimum(distances / spread_frames, 30)), held=0.5)
        self._frames, self._tuning_gain = 0, _FIRST_TUNING_GAIN

    def step(self, frame: np.ndarray) -> float:
        """Take a live frame. Return its merit: positive if it speaks for this account."""
        frame, matcher, lattice = transpose(frame, self.semitones), self._matcher, self.lattice
        evidence = lattice.step(matcher.likelihoods(frame, self._first, _WIDTH))
        self.place = self._first + quantile(lattice.mass, 0.5)
        place = round(self.place)
        if abs(drift := place - _BEHIND - self._first) >= _SLIDE_FRAMES:
            lattice.slide(drift)
            self._first += drift
        # A rest in the reference can earn nothing, so nothing is asked of it.
        asked = _BREAK_EVEN * max(matcher.presence(place), lattice.held)
        merit = evidence / matcher.loud_energy - asked
        self._frames += 1
        if merit > 0 and self._frames % _TUNING_EVERY_FRAMES == 0:
            self._retune(matcher.sharpness(frame, place))
        return merit

    def leading_edge(self) -> float:
        """Return the furthest place that the performance has probably passed."""
        edge = self._first + quantile(self.lattice.mass, _LEADING_SHARE)
        return min(edge, self.place + _MAX_LEAD_FRAMES) - _LEADING_LAG_FRAMES

    def chance_near(self, place: float, frames: int) -> float:
        """Return the share of the belief within `frames` of a place."""
        middle = round(place) - self._first
        return float(self.lattice.mass[max(middle - frames, 0) : max(middle + frames, 0)].sum())

    def _retune(self, sharpness: float) -> None:
        lowest, highest = self._semitone_range
        self.semitones = min(max(self.semitones + self._tuning_gain * sharpness, lowest), highest)
        self._tuning_gain = max(self._tuning_gain * _TUNING_SETTLING, _TUNING_GAIN)
