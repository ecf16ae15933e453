"""How far a frame speaks for a path.

Log evidence alone is not enough: a wrong place can reach fair evidence, by bending time to suit
each note. But its posterior is then spread out, and its tempo unsteady. Weighing those in halves
the mistakes.
"""

from typing import Any, NamedTuple


class FrameScore(NamedTuple):
    """A linear score: about 0.2 for the right place, and -0.1 for a wrong one."""

    concentration_weight: float
    deviation_weight: float
    intercept: float
    concentration_frames: int

    def __call__(
        self,
        log_evidence: Any,
        playing: Any,
        concentration: Any,
        tempo_deviation: Any,
        threshold: float,
    ) -> Any:
        """Return the score above `threshold`. It takes floats or arrays.

        Parameters
        ----------
        log_evidence
            The forward filter's, as a share of a loud frame's energy.
        playing
            From 0 to 1: how far sound is expected. Of a rest or a pause, nothing is asked.
        concentration
            The posterior's probability within `concentration_frames` of its median.
        tempo_deviation
            How far the tempo is from its running mean, as a log ratio.
        """
        shape = self.concentration_weight * concentration - self.deviation_weight * tempo_deviation
        return log_evidence + playing * (shape + self.intercept - threshold)
