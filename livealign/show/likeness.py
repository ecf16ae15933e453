"""Passages that sound the same to the follower: diagonals of the self-similarity."""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from livealign.frames.bands import FRAME_RATE_HZ
from livealign.model.emissions import COARSE_FRAMES
from livealign.model.parameters import load_parameters
from livealign.model.piece import embedding_of
from livealign.reference import Reference

_PLACE_SECONDS = COARSE_FRAMES / FRAME_RATE_HZ
_STEP = 5  # One side is looked at twice a second.
_WINDOW_STEPS = 16  # The follower tells passages apart that differ within these 8 s.
_LEAST_COSINE = 0.85  # Above what another performance of the same passage reaches.
_BLOCK_STEPS = 512  # So that an opera needs little memory.
_WOBBLE_SECONDS = 1.0  # Players drift apart by this much, from one window to the next.


class Passage(NamedTuple):
    reference: int  # Its index.
    start: float
    stop: float


class Likeness(NamedTuple):
    first: Passage
    second: Passage


def find_likenesses(references: Sequence[Reference]) -> Iterator[Likeness]:
    """Yield pairs of passages in one key and tempo. None lies within a longer pair."""
    vectors = [embedding_of(x, load_parameters(x.content).net) for x in references]
    for a, b in combinations_with_replacement(range(len(references)), 2):
        if references[a].content != references[b].content:
            continue
        kept: list[Likeness] = []
        runs = _joined(_alike_windows(vectors[a], vectors[b], is_same=a == b))
        for start, stop, lag in sorted(runs, key=lambda run: run[0] - run[1]):
            found = Likeness(Passage(a, start, stop), Passage(b, max(start + lag, 0), stop + lag))
            if not all(any(_is_within(x, y) for pair in kept for y in pair) for x in found):
                kept.append(found)
        yield from sorted(kept)


def _alike_windows(
    first: np.ndarray, second: np.ndarray, *, is_same: bool
) -> Iterator[tuple[float, float]]:
    """Yield when a window of the first begins, and how much later its likest one of the second."""
    reach, steps = _WINDOW_STEPS * _STEP, np.ascontiguousarray(first[:, ::_STEP].T)
    width = second.shape[1] - reach
    if width <= 0:
        return
    energies = np.einsum("ij,ij->j", second, second)
    theirs = sum(energies[k * _STEP :][:width] for k in range(_WINDOW_STEPS))
    for top in range(0, len(steps) - _WINDOW_STEPS, _BLOCK_STEPS):
        block = steps[top : top + _BLOCK_STEPS + _WINDOW_STEPS]
        products, count = block @ second, len(block) - _WINDOW_STEPS
        sums = np.zeros((count, width), np.float32)
        for k in range(_WINDOW_STEPS):
            sums += products[k : k + count, k * _STEP :][:, :width]
        ours = np.convolve((block * block).sum(axis=1), np.ones(_WINDOW_STEPS), "valid")[:count]
        for row in range(count):
            place = (top + row) * _STEP
            low = place + reach if is_same else 0
            # The last term keeps two silences from being alike.
            cosines = (sums[row] / (np.sqrt(ours[row] * theirs) + 0.1))[low:]
            if len(cosines) and cosines.max() > _LEAST_COSINE:
                yield place * _PLACE_SECONDS, (low + int(cosines.argmax()) - place) * _PLACE_SECONDS


def _joined(windows: Iterator[tuple[float, float]]) -> list[tuple[float, float, float]]:
    """Join overlapping windows of about one lag. Return the start, stop and lag of each run."""
    runs: list[tuple[float, float, float]] = []
    for start, lag in windows:
        stop = start + _WINDOW_STEPS * _STEP * _PLACE_SECONDS
        same = (
            n for n, x in enumerate(runs) if x[1] >= start and abs(x[2] - lag) < _WOBBLE_SECONDS
        )
        if (n := next(same, None)) is None:
            runs.append((start, stop, lag))
        else:
            runs[n] = runs[n][0], stop, lag
    return runs


def _is_within(inner: Passage, outer: Passage) -> bool:
    middle = (inner.start + inner.stop) / 2
    return inner.reference == outer.reference and outer.start <= middle <= outer.stop
