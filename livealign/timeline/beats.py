"""Bars and beats, laid along a reference's seconds."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from statistics import median
from typing import NamedTuple, Self

import msgspec

_LONE_BEAT_SECONDS = 0.5
_NEARBY_BEATS = 2  # To each side. Their median length ignores a fermata, and a tap that is off.


@dataclass(frozen=True, slots=True, kw_only=True)
class Beat:
    """A beat, as a show sends it.

    Attributes
    ----------
    bar : str
        As it is printed: nearly always a number, but "12a" occurs. An upbeat is bar "0".
    beat : int
        Counted from 1. A bar of 6/8 has two.
    time : float
        Seconds in the reference.
    bpm : float
        The players' tempo.
    piece : int
        Counted from 1, in the planned order.
    """

    bar: str
    beat: int
    time: float
    bpm: float
    piece: int = 1


class Count(NamedTuple):
    """As in `Position`."""

    bar: str | None
    beat: int | None
    phase: float | None
    bpm: float | None


NO_COUNT = Count(None, None, None, None)


def bar_number(name: str) -> int:
    """Return 12 for the bar "12a"."""
    return int(re.split(r"\D", name)[0] or 0)


class GridBeat(NamedTuple):
    time: float  # Negative if the piece begins within it.
    bar: str
    beat: int
    quarters: float = 1.0  # From it to the next beat, as written.


class PlayedBar(NamedTuple):
    time: float
    name: str
    written: int  # Its place in the score, from 0. Each playing of a repeated bar has the same.


class Mark(NamedTuple):
    """A rehearsal mark."""

    time: float
    name: str


class Fork(NamedTuple):
    """Two playings of one bar line, after which the music goes different ways."""

    origin: float
    target: float


@dataclass(frozen=True, eq=False)
class BeatGrid:
    """Each list is in the order of time. Only a score has `bars`."""

    beats: list[GridBeat]
    marks: list[Mark]
    bars: list[PlayedBar]

    def to_json(self) -> bytes:
        return msgspec.json.encode({"beats": self.beats, "marks": self.marks, "bars": self.bars})

    @classmethod
    def from_json(cls, data: bytes) -> Self:
        grid = msgspec.json.decode(data, type=cls)
        if not all(start < end for start, end in pairwise(grid.edges)):
            raise ValueError("the beats are out of order")
        if not all(re.fullmatch(r"\w{1,8}", each.bar, re.ASCII) for each in grid.beats):
            raise ValueError("a bar's name would not fit a log")
        return grid

    @cached_property
    def edges(self) -> list[float]:
        """The time of each beat, and then the end of the last."""
        times = [each.time for each in self.beats]
        return [*times, times[-1] + (times[-1] - times[-2] if times[1:] else _LONE_BEAT_SECONDS)]

    @cached_property
    def quarters(self) -> list[float]:
        """The quarter notes up to each of the `edges`, from the start of the first whole bar."""
        first = self.beats[0]
        lengths = (each.quarters for each in self.beats)
        return list(accumulate(lengths, initial=(first.beat - 1) * first.quarters))

    @cached_property
    def usual_seconds(self) -> list[float]:
        """For each beat, how long those around it are."""
        lengths = [end - start for start, end in pairwise(self.edges)]
        around = range(-_NEARBY_BEATS, len(lengths) - _NEARBY_BEATS)
        return [median(lengths[max(n, 0) : n + 2 * _NEARBY_BEATS + 1]) for n in around]

    def locate(self, seconds: float) -> tuple[int, float] | None:
        """Return the index of the beat at this time, and the share of it that has passed."""
        edges = self.edges
        index = bisect_right(edges, seconds) - 1
        if not 0 <= index < len(self.beats):
            return None
        return index, (seconds - edges[index]) / (edges[index + 1] - edges[index])

    def count_at(self, seconds: float, tempo: float) -> Count:
        if not (found := self.locate(seconds)):
            return NO_COUNT
        index, phase = found
        return Count(self.beats[index].bar, self.beats[index].beat, phase, self.bpm(index, tempo))

    def bpm(self, index: int, tempo: float) -> float:
        return 60 * tempo / self.usual_seconds[index]

    def forks(self) -> Iterator[Fork]:
        """Yield the jumps by which players leave out a repeat, or take it once more."""
        exits: dict[int, list[PlayedBar]] = {}
        for bar, following in pairwise(self.bars):
            exits.setdefault(bar.written, []).append(following)
        for ways in exits.values():
            for way in ways:
                # Of several playings that go on alike, the nearest stands for all.
                far_first = sorted(ways, key=lambda each: -abs(each.time - way.time))
                others = {x.written: x for x in far_first if x.written != way.written}
                yield from (Fork(way.time, other.time) for other in others.values())
