"""Where the piece begins and ends within its recording."""

from typing import NamedTuple

import numpy as np

_RANGE_DB = 45.0  # Anything this far below the loudest moment is not the piece,
_NEARBY_RANGE_DB, _NEARBY_FRAMES = 25.0, 500  # nor is anything this far below the sound next to it.
_ATTACK_DB, _ATTACK_FRAMES = 6.0, 10


class Landmarks(NamedTuple):
    """Places in the reference, in frames."""

    first_sound: int
    last_note: int
    last_sound: int


def find_landmarks(levels_db: np.ndarray) -> Landmarks:
    first = _first_sound(levels_db)
    last = len(levels_db) - 1 - _first_sound(levels_db[::-1])
    closing = max(last - _NEARBY_FRAMES, first)
    tail = levels_db[closing : last + 1]
    attacks = np.flatnonzero(tail[_ATTACK_FRAMES:] - tail[:-_ATTACK_FRAMES] > _ATTACK_DB)
    return Landmarks(first, closing + int(attacks.max(initial=0)), last)


def _first_sound(levels_db: np.ndarray) -> int:
    audible = int(np.argmax(levels_db > levels_db.max() - _RANGE_DB))
    opening = levels_db[: audible + _NEARBY_FRAMES]
    return int(np.argmax(opening > opening.max() - _NEARBY_RANGE_DB))
