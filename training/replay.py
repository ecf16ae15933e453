"""Nights made ready for following many times, and work on them in parallel."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from copy import copy
from dataclasses import replace
from multiprocessing import get_context
from typing import Any, Self, TypeVar

import numpy as np

from livealign.frames.describer import PACKED_UNIT
from livealign.model.embedding import embed
from livealign.model.emissions import EMBEDDING_FRAMES
from livealign.model.parameters import Parameters
from livealign.model.piece import Piece
from livealign.model.pitch import PitchLimits
from training.material.nights import Night

T = TypeVar("T")
R = TypeVar("R")
_job: Any = None


class Replay:
    """A night with its embeddings, which stay the same while the other parameters are fitted."""

    def __init__(self, night: Night, parameters: Parameters) -> None:
        self.night = night
        self._piece = Piece(night.reference, parameters, PitchLimits(), allow_jumps=True)
        lasts = np.arange(0, len(night.frames), EMBEDDING_FRAMES)
        self.vectors = embed(parameters.net, night.frames, lasts)

    def piece(self, parameters: Parameters) -> Piece:
        piece = copy(self._piece)
        piece.parameters = parameters
        return piece

    def after(self, other: Self) -> Self:
        """Return this night, with another night's piece and noises played before it."""
        night, replay = other.night, copy(self)
        is_kept = (np.isfinite(night.places) | night.is_noise)[::EMBEDDING_FRAMES]
        is_kept[-1] = False  # It may be short of frames.
        frames = night.frames[np.repeat(is_kept, EMBEDDING_FRAMES)[: len(night.frames)]]
        replay.night = replace(
            self.night,
            frames=np.concatenate((frames, self.night.frames)),
            places=np.append(np.full(len(frames), np.nan), self.night.places),
        )
        replay.vectors = np.concatenate((other.vectors[is_kept], self.vectors))
        return replay

    def heard(
        self, start: int = 0, stop: int | None = None
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield each frame with its embedding."""
        frames = self.night.frames[start:stop] * np.float32(PACKED_UNIT)
        for t, frame in enumerate(frames, start):
            yield frame, self.vectors[t // EMBEDDING_FRAMES]


def in_parallel(function: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """Map on every core. The workers are forked, so that gigabytes of nights need no copying."""
    global _job
    first = function(items[0])  # Here, so that its kernels are compiled once.
    _job = function, items
    with ProcessPoolExecutor(mp_context=get_context("fork")) as pool:
        return [first, *pool.map(_run, range(1, len(items)))]


def _run(index: int) -> Any:
    function, items = _job
    return function(items[index])
