"""Sound as rows of a tenth of a second, for searching: how each moment differs from those near it.

Any two pieces in one key share their average harmony. With that taken out of the embedding, a
wrong piece fits half as well as the right one, not two thirds as well.
"""

import numpy as np

from livealign.frames.describer import BANDS_PER_SEMITONE
from livealign.model.embedding import OCTAVE_BANDS
from livealign.model.parameters import load_parameters
from livealign.model.piece import embedding_of
from livealign.reference import Reference

_NEARBY_ROWS = 30  # On either side: a few chords.
_REMOVED_SHARE = 0.8  # Not all, so that a held chord is still itself.
_KNEE = 0.2  # Shorter vectors fade to zero: noise matches nothing.


def contrasts(sound: Reference) -> np.ndarray:
    """Return `(rows, dimensions)`, of length 1 at most. Row `r` is about the frame `10 r`."""
    embedding = embedding_of(sound, load_parameters(sound.content).net).T
    vectors = np.concatenate((embedding[1:], embedding[-1:]))  # The embedding is a row late.
    lengths = lengths_of(vectors)
    usual = _nearby_sums(vectors) / (_nearby_sums(lengths) + _KNEE)
    vectors = (vectors - _REMOVED_SHARE * lengths * usual).astype(np.float32, order="C")
    return np.asarray(vectors / np.hypot(lengths_of(vectors), np.float32(_KNEE)))


def lengths_of(vectors: np.ndarray) -> np.ndarray:
    """Return a column."""
    return np.asarray(np.sqrt(np.vecdot(vectors, vectors))[:, None])


def lowered(vectors: np.ndarray, semitones: float | np.ndarray) -> np.ndarray:
    """Return the rows as if their sound were lower, each to the nearest band."""
    shifts = np.broadcast_to(np.rint(np.multiply(semitones, BANDS_PER_SEMITONE)), len(vectors))
    channels = vectors.reshape(len(vectors), -1, OCTAVE_BANDS)
    moved = np.empty_like(channels)
    for shift in np.unique(shifts):
        moved[shifts == shift] = np.roll(channels[shifts == shift], -int(shift), axis=2)
    return moved.reshape(vectors.shape)


def thin(vectors: np.ndarray, factor: int) -> np.ndarray:
    """Merge vectors in groups of `factor`, each keeping its group's mean length."""
    starts = np.arange(0, len(vectors), factor)
    sums = np.add.reduceat(vectors, starts)
    lengths = np.add.reduceat(lengths_of(vectors), starts) / factor
    return np.asarray(sums * (lengths / (lengths_of(sums) + 1e-6)))


def _nearby_sums(rows: np.ndarray) -> np.ndarray:
    sums = np.cumsum(np.pad(rows, ((_NEARBY_ROWS + 1, _NEARBY_ROWS), (0, 0))), 0, np.float64)
    return np.asarray(sums[2 * _NEARBY_ROWS + 1 :] - sums[: len(rows)], np.float32)
