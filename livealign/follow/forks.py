"""Which way the players go at a written fork: into the repeat, or past it.

As the beam nears one, a copy of it runs along the other way. Both have heard the same until then,
so the ratio of their evidence is that of the two ways, and it tells within a note or two.
"""

from dataclasses import dataclass
from math import inf, log

from livealign.follow.beam import Beam
from livealign.follow.ear import Heard
from livealign.model.detector import PLACE_FRAMES, SURE
from livealign.model.prior import FORK_ODDS, NEAR_FRAMES

# Frames overlap, and the sound is not the model's, so this many count as one observation.
_FRAMES_PER_VERDICT = 2
_SURE_LOG_ODDS = log(SURE / (1 - SURE))
_HOPELESS_LOG_ODDS = -5 * _SURE_LOG_ODDS
_LONGEST_FRAMES = 4 * NEAR_FRAMES  # Two endings may begin alike.


@dataclass
class Rival:
    beam: Beam
    origin: float
    target: float
    log_odds: float = log(FORK_ODDS)


class Forks:
    """The other ways of one beam."""

    def __init__(self, beam: Beam) -> None:
        self._beam, self._rivals = beam, list[Rival]()
        # The nearest is last.
        self._ahead = [each for each in reversed(beam.piece.forks) if each.origin > beam.place]

    @property
    def undecided_place(self) -> float:
        """What lies beyond this may not be what is being played."""
        if not self._rivals:
            return inf
        unsure = (each.origin for each in self._rivals if each.log_odds > -_SURE_LOG_ODDS)
        return min((x for x in unsure if self._beam.place < x + NEAR_FRAMES), default=inf)

    def step(self, heard: Heard) -> Rival | None:
        """Take the frame that the beam has just had. Return the way that has won, if one has."""
        beam = self._beam
        for each in self._rivals:
            each.beam.step(heard.frame, heard.vector)
            if beam.leading_edge > each.origin or each.beam.leading_edge > each.target:
                each.log_odds += (each.beam.log_evidence - beam.log_evidence) / _FRAMES_PER_VERDICT
        while self._ahead and beam.place > self._ahead[-1].origin - PLACE_FRAMES:
            origin, target = self._ahead.pop()
            self._rivals.append(Rival(beam.shifted(round(target - origin)), origin, target))
        if not self._rivals:
            return None
        best = max(self._rivals, key=lambda each: each.log_odds)
        self._rivals = [
            each
            for each in self._rivals
            if each.log_odds > _HOPELESS_LOG_ODDS and beam.place < each.origin + _LONGEST_FRAMES
        ]
        return best if best.log_odds > _SURE_LOG_ODDS else None
