"""Where the piece begins, rests and ends within its recording."""

from typing import NamedTuple

import numpy as np

LEAD_IN_FRAMES = 6  # The follower waits this far before a sound, so that a cue on it is to come.

_RANGE_DB = 45.0  # Anything this far below the loudest moment is not the piece,
_NEARBY_RANGE_DB, _NEARBY_FRAMES = 25.0, 500  # nor is anything this far below the sound next to it.
_ATTACK_DB, _ATTACK_FRAMES = 6.0, 10


class Landmarks(NamedTuple):
    """Places in the reference, in frames."""

    first_sound: int
    last_note: int
    last_sound: int
    audible: np.ndarray  # Every place that is not silent.

    def next_sound(self, place: float) -> float:
        """Return the place itself or, if it is in a silence, a moment before the end of that."""
        later = self.audible[np.searchsorted(self.audible, int(place)) :]
        return max(place, later.item(0) - LEAD_IN_FRAMES) if len(later) else place

    def sound_between(self, start: float, stop: float) -> int:
        """Count the frames that would be heard on the way from one place to a later one."""
        return int(np.diff(np.searchsorted(self.audible, (int(start), int(stop))))[0])


def find_landmarks(levels_db: np.ndarray) -> Landmarks:
    first = _first_sound(levels_db)
    last = len(levels_db) - 1 - _first_sound(levels_db[::-1])
    closing = max(last - _NEARBY_FRAMES, first)
    tail = levels_db[closing : last + 1]
    attacks = np.flatnonzero(tail[_ATTACK_FRAMES:] - tail[:-_ATTACK_FRAMES] > _ATTACK_DB)
    audible = np.flatnonzero(levels_db > levels_db.max() - _RANGE_DB)
    return Landmarks(first, closing + int(attacks.max(initial=0)), last, audible)


def _first_sound(levels_db: np.ndarray) -> int:
    audible = int(np.argmax(levels_db > levels_db.max() - _RANGE_DB))
    opening = levels_db[: audible + _NEARBY_FRAMES]
    return int(np.argmax(opening > opening.max() - _NEARBY_RANGE_DB))
