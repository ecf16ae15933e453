"""Frames made coarse: a tenth of a second each, in a few dimensions. For searching, not timing."""

from collections.abc import Iterator

import numpy as np

from livealign.frames.describer import CHROMA, ONSET, PACKED_UNIT, SPECTRUM
from livealign.jit import kernel
from livealign.model.emissions import COARSE_FRAMES

_DIMENSIONS = 48
_CHROMA_BOOST = 2.0  # Over a tenth of a second, harmony says more than it does in a single frame.
_KNEE = 0.15  # Shorter vectors fade to zero: silence matches nothing.
_MAX_BASIS_ROWS = 10000
_CHUNK_FRAMES = 6000 * COARSE_FRAMES  # Hours at once would double the memory of the reference.
_FIRST_CHROMA, _FIRST_BAND = CHROMA.start, SPECTRUM.start


class CoarseSpace:
    """The directions in which one reference varies most. Products of its vectors are cosines."""

    def __init__(self, frames: np.ndarray) -> None:
        step = 1 + len(frames) // COARSE_FRAMES // _MAX_BASIS_ROWS
        sample = np.concatenate(
            [_emphasise(rows[::step].copy()) for rows in _pooled_chunks(frames)]
        )
        _, directions = np.linalg.eigh(sample.T.astype(np.float64) @ sample)
        self._basis = np.ascontiguousarray(directions[:, ::-1][:, :_DIMENSIONS], np.float32)

    def of_frames(self, frames: np.ndarray) -> np.ndarray:
        """Pool and project packed frames."""
        return np.concatenate([self.project(rows) for rows in _pooled_chunks(frames)])

    def project(self, pooled: np.ndarray) -> np.ndarray:
        """Turn pooled frames into vectors of length 1 at most, `(rows, dimensions)`."""
        return np.asarray(_emphasise(pooled) @ self._basis)


def _pooled_chunks(frames: np.ndarray) -> Iterator[np.ndarray]:
    return (pool(frames[at : at + _CHUNK_FRAMES]) for at in range(0, len(frames), _CHUNK_FRAMES))


@kernel
def pool(frames: np.ndarray) -> np.ndarray:
    """Average packed frames in tens. A last, shorter group is filled with silence."""
    pooled = np.zeros((-(-len(frames) // COARSE_FRAMES), frames.shape[1]), np.float32)
    for t in range(len(frames)):
        row = pooled[t // COARSE_FRAMES]
        for i in range(len(row)):
            row[i] += np.float32(PACKED_UNIT / COARSE_FRAMES) * frames[t, i]
    return pooled


@kernel
def _emphasise(pooled: np.ndarray) -> np.ndarray:
    """Take out what any sound has, an attack and a level, and scale what is left."""
    rows = pooled.copy()
    for row in rows:
        chroma, bands = row[_FIRST_CHROMA:_FIRST_BAND], row[_FIRST_BAND:]
        row[ONSET] = total = energy = np.float32(0)
        for i in range(len(chroma)):
            chroma[i] *= np.float32(_CHROMA_BOOST)
        for i in range(len(bands)):
            total += bands[i]
        for i in range(len(bands)):
            bands[i] -= total / np.float32(len(bands))
        for i in range(len(row)):
            energy += row[i] * row[i]
        for i in range(len(row)):
            row[i] /= np.sqrt(energy + np.float32(_KNEE**2))
    return rows
