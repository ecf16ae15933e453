"""Labels carried across an alignment."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from livealign.labels import Label
from livealign.timeline.alignment import Alignment
from livealign.timeline.passages import SLACK_SECONDS, Passage

# A label that only reaches this far into a passage belongs to the one next to it.
_MIN_OVERLAP_SECONDS = 0.3
_END_SLACK_SECONDS = 0.1  # A map's last row is a little before the recording's end.

Span = tuple[float, float]


def transfer(
    alignment: Alignment, labels: Iterable[Label], *, to_reference: bool = False
) -> tuple[list[Label], list[Label]]:
    """Carry labels from the reference to the performance or, with `to_reference`, back.

    A label in a repeated passage appears at each playing. One that a jump or foreign sound runs
    through is split, and keeps the pieces that were played.

    Returns
    -------
    carried, left_out : list of Label
        In order of time. The second holds, unchanged, those that have no place on the other side.
    """
    carry = _backwards if to_reference else _forwards
    carried: list[Label] = []
    left_out: list[Label] = []
    for label in labels:
        if spans := carry(alignment, label):
            carried += [replace(label, start=start, end=end) for start, end in spans]
        else:
            left_out.append(label)
    return sorted(carried, key=_start), sorted(left_out, key=_start)


def why_left_out(alignment: Alignment, label: Label, *, to_reference: bool) -> str:
    """Return the cause, as it would follow the word "which"."""
    passages, middle = alignment._passages, (label.start + label.end) / 2
    if not passages:
        return "has no place, since the map follows nothing"
    if to_reference:
        is_whole = alignment.piece is None  # The map of one playing ends before its recording.
        if is_whole and label.start > alignment.live_time[-1]:
            return "is after the take's end"
        if middle < passages[0].live[0]:
            return "comes before the piece begins"
        if middle > passages[-1].live[-1]:
            return "comes after the piece is over"
        return "is in sound that the reference does not have"
    if middle < min(each.earliest for each in passages):
        return "comes before the take enters"
    if middle > max(each.latest for each in passages):
        return "comes after the take leaves off"
    for before, after in pairwise(passages):
        if before.latest < middle < after.earliest and _has_gap(alignment, before, after):
            return "has other sound in its place in the take"
    return "was cut from the take"


def _forwards(alignment: Alignment, label: Label) -> list[Span]:
    passages, middle = alignment._passages, (label.start + label.end) / 2
    is_range = label.end > label.start
    found = [each for each in passages if is_range and _overlaps(label, each.reference)]
    spans = []
    for each in found or [x for x in passages if x.earliest <= middle <= x.latest]:
        start = float(each.nearest(np.array(max(label.start, each.earliest))))
        last = min(label.end, max(each.latest, each.reference[-1]))
        end = float(each.nearest(np.array(last), before_pause=True))
        spans.append((start, max(start, end) if is_range else start))
    return spans


def _backwards(alignment: Alignment, label: Label) -> list[Span]:
    spans: list[Span] = []
    found = [each for each in alignment._passages if _overlaps(label, each.live)]
    for n, each in enumerate(found):
        start, end = np.interp((label.start, label.end), each.live, each.reference).tolist()
        if n and found[n - 1].resumes_in(each):
            start = min(spans.pop()[0], start)
        spans.append((start, end))
    if spans or label.start > alignment.live_time[-1] + _END_SLACK_SECONDS:
        return spans
    # It lies between two rows at a jump, just outside a passage, or in foreign sound.
    middle = (label.start + label.end) / 2
    edges = (each.live[row] for each in alignment._passages for row in (0, -1))
    for time in middle, *(edge for edge in edges if abs(edge - middle) <= SLACK_SECONDS):
        if not np.isnan(place := float(alignment.to_reference(time))):
            return [(place, place)]
    return []


def _overlaps(label: Label, times: np.ndarray) -> bool:
    seconds = min(label.end, times.item(-1)) - max(label.start, times.item(0))
    return bool(seconds >= min(_MIN_OVERLAP_SECONDS, (label.end - label.start) / 2))


def _has_gap(alignment: Alignment, before: Passage, after: Passage) -> bool:
    return bool(np.isnan(alignment.to_reference((before.live[-1] + after.live[0]) / 2)))


def _start(label: Label) -> float:
    return label.start
