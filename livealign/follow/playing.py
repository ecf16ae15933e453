"""One playing of a piece, and what it means when that is heard no more."""

from dataclasses import dataclass, field
from math import inf

from livealign.follow.proof import Proof
from livealign.model.detector import PASSAGE_FRAMES, PLACE_FRAMES
from livealign.model.prior import NEAR_FRAMES, OUTSIDE, Expectation, Span, Where

_LONGEST_BREAK_FRAMES = 800  # Just before the end. After a longer one, the band has finished.


@dataclass
class Playing:
    before: Expectation  # What was expected until it began.
    sure_frames: int = 0
    absent_frames: int = 0  # Since it was last followed.
    furthest: float = -inf  # The latest place that it has probably reached.
    proof: Proof = field(default_factory=Proof)  # It holds across jumps within the piece.

    def is_false_start(self, home: Where, span: Span) -> bool:
        """Whether it has come to so little that it is to be taken back."""
        mode, start, _ = self.before
        is_brief = 0 < self.sure_frames < NEAR_FRAMES
        if home.piece != start.piece:
            return is_brief and self.absent_frames > PLACE_FRAMES
        if mode not in OUTSIDE:
            return False
        if self.furthest >= span.last_note:
            # An introduction often quotes the last bars, so reaching the end at once is no playing.
            return is_brief and 2 * self.sure_frames < home.place - start.place
        return home.is_near(start, PASSAGE_FRAMES) and self.absent_frames > PLACE_FRAMES

    def is_over(self, span: Span, *, may_end_early: bool) -> bool:
        """Whether it reached its last note or, if it `may_end_early`, would long since have."""
        if not self.sure_frames:  # The operator has put it there.
            return False
        left_frames = span.last_note - self.furthest
        is_overdue = self.absent_frames > left_frames + _LONGEST_BREAK_FRAMES
        return left_frames <= 0 or (may_end_early and is_overdue)
