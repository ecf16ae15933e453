"""A follower's log, or a map, scored against known times."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from livealign.errors import InputError
from livealign.files.text import read_text
from livealign.timeline.alignment import Alignment
from livealign.timeline.curves import runs
from livealign.timeline.maps import MAX_MAP_MEGABYTES, is_json, parse_map
from livealign.timeline.position import State

TOLERANCES_MS = 25, 50, 100, 250, 500, 2000

_LEAP_SECONDS, _BACK_SECONDS = 3.0, 0.02
_SETTLING_SECONDS = 10.0  # After a pause or a jump, a follower may leap to find its place.
_LATE_CUE_SECONDS = 5.0  # Into the next passage, a cue of this one still counts as fired.
_FOUND_SECONDS, _STAY_SECONDS = 0.5, 3.0  # It has recovered once it stays this near for this long.
_MID_START_SECONDS = 15.0  # A performance that begins further in has to be found, like a jump.
_EVENT_SECONDS, _SURE_CONFIDENCE, _PAUSE_SECONDS = 0.25, 0.8, 1.0  # For a map as the truth.
_CUT_SECONDS = 5.0
_BEFORE_START = -1.0


class Events(NamedTuple):
    """When notes or beats were played, and where they are, in one unbroken passage."""

    live: np.ndarray
    reference: np.ndarray


@dataclass
class Score:
    """Each event's error in seconds and, for a log, how the position behaved."""

    errors: np.ndarray
    leaps: int | None = None
    steps_back: int | None = None
    recoveries: list[float] = field(default_factory=list)

    @classmethod
    def of_map(cls, alignment: Alignment, truth: Sequence[Events]) -> Self:
        """An error is how far from its true place in the reference an event is mapped.

        An event in sound that the map takes for foreign is infinitely wrong.
        """
        live, reference = np.concatenate(truth, axis=1)
        errors = np.abs(alignment.to_reference(live) - reference)
        return cls(np.where(np.isnan(errors), np.inf, errors))

    @classmethod
    def of_log(cls, log: Alignment, truth: Sequence[Events]) -> Self:
        """An error is how early or late a cue on the event would have fired."""
        # As if it came from just before the reference, so that its first row can pass an event.
        time, place = np.append(0, log.live_time), np.append(_BEFORE_START, log.reference_time)
        opens = [0.0, *(each.live[-1] for each in truth[:-1])]
        closes = [*(each.live[0] + _LATE_CUE_SECONDS for each in truth[1:]), np.inf]
        errors, is_judged = [], time <= truth[-1].live[-1]
        for events, start, stop in zip(truth, opens, closes, strict=True):
            span = slice(
                max(np.searchsorted(time, start) - 1, 0), np.searchsorted(time, stop, "right")
            )
            errors.append(np.abs(cue_errors(time[span], place[span], events)))
            is_judged &= (time < events.live[0]) | (time > events.live[0] + _SETTLING_SECONDS)
        moves = np.diff(log.reference_time)[is_judged[2:]]
        to_find = truth if truth[0].reference[0] > _MID_START_SECONDS else truth[1:]
        return cls(
            np.concatenate(errors),
            leaps=int(np.sum(np.abs(moves) > _LEAP_SECONDS)),
            steps_back=int(np.sum(moves < -_BACK_SECONDS)),
            recoveries=[_recovery(time, place, events) for events in to_find],
        )


def summarise(scores: Sequence[Score]) -> dict[str, float]:
    """Every score weighs the same, however many events it has."""
    figures = {"median_ms": 1000 * float(np.median([np.median(x.errors) for x in scores]))}
    for limit in TOLERANCES_MS:
        shares = [np.mean(1000 * each.errors <= limit) for each in scores]
        figures[f"within_{limit}_ms"] = 100 * float(np.mean(shares))
    if all(each.leaps is not None for each in scores):
        figures["leaps"] = sum(each.leaps or 0 for each in scores)
        figures["steps_back"] = sum(each.steps_back or 0 for each in scores)
    if recoveries := [seconds for each in scores for seconds in each.recoveries]:
        figures["median_recovery_s"] = float(np.median(recoveries))
        figures["worst_recovery_s"] = max(recoveries)
    return figures


def cue_errors(time: np.ndarray, place: np.ndarray, events: Events) -> np.ndarray:
    """Return how many seconds late a cue on each event would fire, given a log's two columns.

    A cue fires when the position first walks past it. One that never fires is infinitely late.
    """
    fired = np.full(len(events.live), np.inf)
    moves = np.diff(place)
    # Between steps back and leaps the position only rises, so it can be searched.
    for start, stop in reversed(runs((moves >= 0) & (moves <= _LEAP_SECONDS))):
        rows = start + np.searchsorted(place[start : stop + 1], events.reference)
        is_passed = (rows > start) & (rows <= stop)
        fired[is_passed] = time[rows[is_passed]]
    return np.asarray(fired - events.live)


def read_truth(path: Path) -> list[Events]:
    """Read annotated times, or take events from where a refined map is sure."""
    text = read_text(path, max_megabytes=MAX_MAP_MEGABYTES)
    if is_json(text) or "state" in (columns := parse_map(text, path)):
        live, reference, is_break = _events_of(Alignment.load(path))
    else:
        live, reference = columns["live_time"], columns["reference_time"]
        steps = np.diff(reference)
        is_jump = (steps < 0) | (steps > _CUT_SECONDS + 3 * np.diff(live))
        is_break = np.diff(columns["part"]) != 0 if "part" in columns else is_jump
    if not len(live):
        raise InputError(f"{path}: is nowhere sure of its place. Use annotated times.")
    edges = [0, *np.flatnonzero(is_break) + 1, len(live)]
    return [Events(live[a:b], reference[a:b]) for a, b in pairwise(edges)]


def _events_of(alignment: Alignment) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    time, is_playing = alignment.live_time, alignment.state == State.FOLLOWING
    is_due = np.diff(time // _EVENT_SECONDS, prepend=-1) > 0
    rows = np.flatnonzero(is_due & is_playing & (alignment.confidence > _SURE_CONFIDENCE))
    paused_seconds = np.cumsum(np.diff(time, prepend=0) * ~is_playing)[rows]
    is_jump = np.diff(np.searchsorted(alignment.jump_rows, rows, "right")) > 0
    is_break = is_jump | (np.diff(paused_seconds) > _PAUSE_SECONDS)
    return time[rows], alignment.reference_time[rows], is_break


def _recovery(time: np.ndarray, place: np.ndarray, events: Events) -> float:
    first, last = events.live[[0, -1]]
    is_off = np.abs(place - np.interp(time, *events)) > _FOUND_SECONDS
    misses = [first, *time[is_off & (time >= first) & (time <= last)], last]
    stays = (since for since, until in pairwise(misses) if until - since >= _STAY_SECONDS)
    return float(next(stays, np.inf) - first)
