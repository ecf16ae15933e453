"""How high a frame must score to count as the piece."""

# In frame score. At zero, a wrong place and the right one are equally often mistaken.
_FIRST, _LOWEST, _HIGHEST = -0.14, -0.24, 0.2
_RESERVE = 0.1  # Saved up below the lowest, against a long bad stretch.
_PAR = -0.05  # A track that scores more lowers the threshold, and one that scores less raises it,
_RATE = 0.001  # over some ten seconds.
_FAILURE_STEP = 0.06
# Silence restores the first level within seconds. Other music does so within minutes.
_QUIET_RELAXING, _LOUD_RELAXING = 0.003, 0.00006


class AdaptiveThreshold:
    """Falls while the piece is heard well, and rises with each hypothesis that comes to nothing.

    So a performance that is confirmed is followed through its worst passages, while talk or
    another piece gets a few seconds' benefit of the doubt, and then none.
    """

    def __init__(self) -> None:
        self.level = self._unclipped = _FIRST

    def note_score(self, score: float, playing: float) -> None:
        """Take the current score above the threshold, and how far that frame was a test of it."""
        self._move(_RATE * playing * (_PAR - score - self.level))

    def note_failure(self) -> None:
        self._move(_FAILURE_STEP)

    def relax(self, *, is_quiet: bool) -> None:
        self._move((_QUIET_RELAXING if is_quiet else _LOUD_RELAXING) * (_FIRST - self._unclipped))

    def _move(self, change: float) -> None:
        self._unclipped = min(max(self._unclipped + change, _LOWEST - _RESERVE), _HIGHEST)
        self.level = max(self._unclipped, _LOWEST)
