"""Labels carried across an alignment."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from livealign.labels import Label
from livealign.timeline.alignment import Alignment
from livealign.timeline.passages import Passage

# A label that only reaches this far into a passage belongs to the one next to it.
_MIN_OVERLAP_SECONDS = 0.3
_END_SLACK_SECONDS = 0.1  # A map's last row is a little before the recording's end.


def transfer(
    alignment: Alignment, labels: Iterable[Label], *, to_reference: bool = False
) -> tuple[list[Label], list[Label]]:
    """Carry labels from the reference to the performance or, with `to_reference`, back.

    A label in a repeated passage appears at each playing. One that a jump runs through is split,
    and keeps the pieces that were played.

    Returns
    -------
    carried, left_out : list of Label
        In order of time. The second holds, unchanged, those that have no place on the other side.
    """
    passages = alignment._passages
    carry = _backwards if to_reference else _forwards
    carried: list[Label] = []
    left_out: list[Label] = []
    for label in labels:
        found = [replace(label, start=a, end=b) for each in passages for a, b in carry(each, label)]
        if (
            not found
            and to_reference
            and label.start <= alignment.live_time[-1] + _END_SLACK_SECONDS
        ):
            place = float(alignment.to_reference(label.start))  # Between two rows, at a jump.
            found = [replace(label, start=place, end=place)]
        carried += found
        left_out += [label] * (not found)
    return sorted(carried, key=_start), sorted(left_out, key=_start)


def _forwards(passage: Passage, label: Label) -> Iterator[tuple[float, float]]:
    if piece := _within(label, passage.earliest, passage.latest):
        start, end = passage.to_live(np.array(piece)).tolist()
        yield start, end


def _backwards(passage: Passage, label: Label) -> Iterator[tuple[float, float]]:
    if piece := _within(label, passage.live[0], passage.live[-1]):
        start, end = np.interp(piece, passage.live, passage.reference).tolist()
        yield start, end


def _within(label: Label, earliest: float, latest: float) -> tuple[float, float] | None:
    start, end = max(label.start, earliest), min(label.end, latest)
    needed = min(_MIN_OVERLAP_SECONDS, (label.end - label.start) / 2)
    return (start, end) if end - start >= needed else None


def _start(label: Label) -> float:
    return label.start
