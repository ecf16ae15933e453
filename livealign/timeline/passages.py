"""A map between its jumps: stretches that can be read in both directions."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from livealign.timeline.position import State

# A marker on a passage's first note may lie a little before the place that the jump was found at.
_JUMP_SLACK_SECONDS = 0.15
_EDGE_SECONDS = 1.0  # The recordings' first and last silences need not match.


class Passage(NamedTuple):
    live: np.ndarray
    reference: np.ndarray  # It never falls.
    # The reference times that count as played here, and the rows that hold the playing.
    earliest: float
    latest: float
    played: slice

    def to_live(self, times: np.ndarray) -> np.ndarray:
        """Return NaN for a time that this passage does not play."""
        live, reference = self.live[self.played], self.reference[self.played]
        before = np.minimum(times - reference[0], 0)
        after = np.maximum(times - reference[-1], 0)
        mapped = (np.interp(times, reference, live) + before + after).clip(*self.live[[0, -1]])
        return np.where((times >= self.earliest) & (times <= self.latest), mapped, np.nan)


def split(
    live: np.ndarray, reference: np.ndarray, state: np.ndarray, jump_rows: np.ndarray
) -> list[Passage]:
    passages = []
    for start, stop in pairwise([0, *jump_rows.tolist(), len(live)]):
        places = np.maximum.accumulate(reference[start:stop])
        # Standing still before the first note and after the last one is no playing.
        rows = np.flatnonzero(~np.isin(state[start:stop], (State.WAITING.value, State.ENDED.value)))
        played = slice(rows[0], rows[-1] + 1) if len(rows) else slice(None)
        earliest = places[0] - (_JUMP_SLACK_SECONDS if start else _EDGE_SECONDS)
        # The note that a jump leaves out would begin just where the passage before it ends.
        latest = places[-1] + (_EDGE_SECONDS if stop == len(live) else -_JUMP_SLACK_SECONDS / 3)
        passages.append(Passage(live[start:stop], places, earliest, latest, played))
    return passages
