"""Bars as they are written, and the beats of a playing of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Flag, auto
from math import ceil
from typing import NamedTuple

import numpy as np

from livealign.timeline.beats import GridBeat

SAME_QUARTERS = 1e-3  # Triplets round.


class Metre(NamedTuple):
    numerator: int = 4
    denominator: int = 4

    @property
    def bar_quarters(self) -> float:
        return 4 * self.numerator / self.denominator

    @property
    def beat_quarters(self) -> float:
        """In compound time, such as 6/8 or 9/4, a beat is three of the denominator."""
        is_compound = self.numerator > 3 and self.numerator % 3 == 0
        return (12 if is_compound else 4) / self.denominator


class Sign(Flag):
    NONE = 0
    OPEN_REPEAT = auto()
    CLOSE_REPEAT = auto()
    SEGNO = auto()
    CODA = auto()
    TO_CODA = auto()
    FINE = auto()
    DA_CAPO = auto()
    DAL_SEGNO = auto()


@dataclass
class WrittenBar:
    label: str  # As the file numbers it, made unique.
    printed: str  # The second half of a bar that a repeat sign splits has the first half's.
    start: float  # In quarter notes, with no repeats.
    quarters: float
    metre: Metre
    upbeat_at: float = 0.0  # The quarters of a whole bar that come before it.
    signs: Sign = Sign.NONE
    playings: int = 2  # Of the passage that it closes.
    endings: tuple[int, ...] = ()  # The passes on which it is played, if it is under a bracket.
    mark: str = ""
    drawn_id: str = ""  # The bars of one long rest share it.


def beats_of(
    played: Sequence[WrittenBar],
    starts_seconds: Sequence[float],
    seconds_at: Callable[[np.ndarray], np.ndarray],
) -> list[GridBeat]:
    """Return the beats of bars that begin at these times. `seconds_at` is the written tempo map."""
    rows, quarters_before = [], 0.0
    for number, bar in enumerate(played):
        step = bar.metre.beat_quarters
        first = (
            ceil((bar.upbeat_at - SAME_QUARTERS) / step) if number else int(bar.upbeat_at / step)
        )
        for beat in range(first, ceil((bar.upbeat_at + bar.quarters - SAME_QUARTERS) / step)):
            within = beat * step - bar.upbeat_at
            rows.append((number, beat + 1, bar.start, within, quarters_before + within))
        quarters_before += bar.quarters
    numbers, beats, starts, offsets, reached = map(np.array, zip(*rows, strict=True))
    times = np.take(starts_seconds, numbers) + seconds_at(starts + offsets) - seconds_at(starts)
    lengths = np.diff(reached, append=reached[-1] + played[-1].metre.beat_quarters)
    names = (played[number].printed for number in numbers)
    return list(map(GridBeat, times.round(9).tolist(), names, beats.tolist(), lengths.tolist()))
