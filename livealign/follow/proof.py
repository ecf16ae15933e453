"""How long the detector must be sure of a new find before cues fire: a sequential test (Wald 1945).

Among all pieces, places and keys, chance makes the detector sure for a moment. So the less a find
was expected, the more evidence it needs. And a true opening is plain at once, while another piece
comes to resemble it slowly, so the need also grows with how late it is recognised.
"""

from dataclasses import dataclass
from math import log

from livealign.model.detector import PLACE_FRAMES, SURE

_FRAMES_PER_NAT = 15  # Verdicts this close together repeat each other, and so count as one.


@dataclass
class Proof:
    surprise: float = 0.0  # The log of the prior odds against the find.
    unrecognised_frames: float = 0.0  # How much of the piece had passed by then.
    evidence: float = 0.0  # The log odds beyond `SURE`, summed over the frames.

    def add(self, probability: float) -> None:
        if probability > SURE:
            self.evidence += _log_odds(probability) - _SURE_LOG_ODDS

    @property
    def outweighs_prior(self) -> bool:
        return self.evidence >= _FRAMES_PER_NAT * self.surprise

    @property
    def is_complete(self) -> bool:
        for_lateness = min(self.unrecognised_frames - PLACE_FRAMES, 2 * PLACE_FRAMES)
        return self.outweighs_prior and self.evidence >= for_lateness


def _log_odds(probability: float) -> float:
    return log((probability + 1e-6) / (1 - probability + 1e-6))


_SURE_LOG_ODDS = _log_odds(SURE)
