"""Where the piece begins, rests and ends within its recording."""

from typing import NamedTuple

import numpy as np

from livealign.frames.describer import CHROMA
from livealign.reference.reference import Reference

LEAD_IN_FRAMES = 6  # The follower waits this far before a sound, so that a cue on it is to come.

_RANGE_DB = 45.0  # Anything this far below the loudest moment is not the piece,
_NEARBY_RANGE_DB, _NEARBY_FRAMES = 25.0, 500  # nor is anything this far below the sound next to it.
_ATTACK_DB, _ATTACK_FRAMES = 6.0, 10
_CHORD_FRAMES, _SAME_CHORD_COSINE = 30, 0.6


class Landmarks(NamedTuple):
    """Places in the reference, in frames."""

    first_sound: int
    last_note: int  # A moment into it. Whoever gets this far has played the whole piece.
    last_sound: int
    audible: np.ndarray  # Every place that is not silent.

    def next_sound(self, place: float) -> float:
        """Return the place itself or, if it is in a silence, a moment before the end of that."""
        later = self.audible[self.audible.searchsorted(int(place)) :]
        return max(place, later.item(0) - LEAD_IN_FRAMES) if len(later) else place

    def sound_between(self, start: float, stop: float) -> int:
        """Count the frames that would be heard on the way from one place to a later one."""
        return int(self.audible.searchsorted(int(stop)) - self.audible.searchsorted(int(start)))


def find_landmarks(reference: Reference) -> Landmarks:
    levels_db = reference.levels_db
    first = _first_sound(levels_db)
    last = len(levels_db) - 1 - _first_sound(levels_db[::-1])
    closing = slice(max(last - _NEARBY_FRAMES, first), last + 1)
    last_note = closing.start + _last_change(levels_db[closing], reference.frames[closing, CHROMA])
    audible = np.flatnonzero(levels_db > levels_db.max() - _RANGE_DB)
    return Landmarks(first, min(last_note + _CHORD_FRAMES, last), last, audible)


def _last_change(levels_db: np.ndarray, chroma: np.ndarray) -> int:
    """Find the last attack, or change of harmony that is no mere dying away."""
    attacks = np.flatnonzero(levels_db[_ATTACK_FRAMES:] - levels_db[:-_ATTACK_FRAMES] > _ATTACK_DB)
    sums = np.cumsum(chroma, axis=0, dtype=np.float32)
    chords = sums[_CHORD_FRAMES:] - sums[:-_CHORD_FRAMES]
    chords /= np.linalg.norm(chords, axis=1, keepdims=True) + 1
    is_new = (chords[_CHORD_FRAMES:] * chords[:-_CHORD_FRAMES]).sum(axis=1) < _SAME_CHORD_COSINE
    is_fading = levels_db[2 * _CHORD_FRAMES :] < levels_db[: -2 * _CHORD_FRAMES] - _ATTACK_DB
    changes = np.flatnonzero(is_new & ~is_fading) + _CHORD_FRAMES
    return int(max(attacks.max(initial=0), changes.max(initial=0)))


def _first_sound(levels_db: np.ndarray) -> int:
    audible = int(np.argmax(levels_db > levels_db.max() - _RANGE_DB))
    opening = levels_db[: audible + _NEARBY_FRAMES]
    return int(np.argmax(opening > opening.max() - _NEARBY_RANGE_DB))
