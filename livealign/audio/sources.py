"""Live input. A file and a device offer the same methods, so one loop serves both."""

import time
import warnings
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from livealign.audio.files import AudioFile

_BLOCKS_PER_SECOND = 100


class Source(Protocol):
    """Mono audio that arrives as time passes. It runs inside a `with` block."""

    name: str
    sample_rate: int
    dropouts: int  # How often audio has been lost.

    def __enter__(self) -> object: ...

    def __exit__(self, *error: object) -> None: ...

    def clock(self) -> float:
        """Return the time now, in seconds from any origin."""

    def read(self, deadline: float) -> np.ndarray | None:
        """Return the next samples: none if `clock` reaches `deadline` first, `None` at the end."""


class FileSource:
    """A file played in real time or, with `fast`, on a clock that never has to wait."""

    def __init__(self, file: AudioFile, *, channel: int | None = None, fast: bool = False) -> None:
        self.name, self.sample_rate, self.dropouts = str(file.path), file.sample_rate, 0
        if file.is_silent(channel):  # No error: a performance may never begin.
            warnings.warn(f"{file.path}: is silent. Check the track and the channel.", stacklevel=2)
        self._blocks = _split(file.blocks(channel), self.sample_rate // _BLOCKS_PER_SECOND)
        self._fast = fast
        self._played_seconds = 0.0
        self._started = 0.0

    def __enter__(self) -> None:
        self._started = time.monotonic()

    def __exit__(self, *error: object) -> None:
        """Nothing to release: the file closes with its generator."""

    def clock(self) -> float:
        return self._played_seconds if self._fast else time.monotonic() - self._started

    def read(self, deadline: float) -> np.ndarray | None:
        if not self._fast:
            due = self._played_seconds + 1 / _BLOCKS_PER_SECOND
            time.sleep(max(min(due, deadline) - self.clock(), 0))
            if deadline < due:
                return np.empty(0, np.float32)
        block = next(self._blocks, None)
        if block is not None:
            self._played_seconds += len(block) / self.sample_rate
        return block


def _split(blocks: Iterator[np.ndarray], block_samples: int) -> Iterator[np.ndarray]:
    for block in blocks:
        for start in range(0, len(block), block_samples):
            yield block[start : start + block_samples]
