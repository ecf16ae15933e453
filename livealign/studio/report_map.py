"""A map as the report holds it: plain values, few enough for a browser to draw."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from livealign.model.pitch import describe_pitch
from livealign.timeline.alignment import Alignment
from livealign.timeline.curves import corners, runs, smooth
from livealign.timeline.position import State

_MAP_TOLERANCE_SECONDS = 0.005
_CURVE_RATE_HZ = 10
_TEMPO_SMOOTHING_SHARE = 1 / 300  # Of the playing's length, so that a long one shows its trend.


def describe_map(alignment: Alignment, log: Alignment | None) -> dict[str, Any]:
    time, is_playing = alignment.live_time, alignment.state == State.FOLLOWING
    stretches = list(_stretches(alignment))
    start, end = (
        (stretches[0]["live"][0], stretches[-1]["live"][-1]) if stretches else time[[0, -1]]
    )
    rows = np.unique(np.floor(time * _CURVE_RATE_HZ), return_index=True)[1]
    rows = rows[(time[rows] >= start) & (time[rows] <= end)]
    reach = round(len(rows) * _TEMPO_SMOOTHING_SHARE)
    tempo = smooth(alignment.tempo[rows], reach) if len(rows) else np.empty(0)
    return {
        "pitch": describe_pitch(alignment.key, alignment.tuning_cents),
        "start": start,
        "end": end,
        "stretches": stretches,
        "time": _listed(time[rows]),
        "place": _listed(alignment.reference_time[rows]),
        "tempo": _listed(np.where(is_playing[rows], tempo, np.nan)),
        "confidence": _listed(np.where(is_playing, alignment.confidence, np.nan)[rows]),
        "parts": [(x.live_start, x.live_end, x.kind, str(x)) for x in alignment.parts],
        "doubts": alignment.doubts,
        "log": log and _compare(log, alignment, rows),
    }


def _stretches(alignment: Alignment) -> Iterator[dict[str, Any]]:
    """Yield the stretches in which the take is the reference. The page maps nothing else."""
    jumps = alignment.jump_rows
    for first, stop in runs(np.isin(alignment.state, (State.FOLLOWING, State.HOLDING))):
        for start, end in pairwise([first, *jumps[(jumps > first) & (jumps < stop)], stop]):
            if not (alignment.state[start:end] == State.FOLLOWING).any():
                continue  # A silence amid foreign sound is no pause in the piece.
            live = alignment.live_time[start:end]
            places = np.maximum.accumulate(alignment.reference_time[start:end])
            kept = corners(live, places, _MAP_TOLERANCE_SECONDS)
            yield {"live": _listed(live[kept]), "reference": _listed(places[kept])}


def _compare(log: Alignment, alignment: Alignment, rows: np.ndarray) -> dict[str, Any]:
    # The log's own rows: what the follower said while it was lost counts against it, too.
    places = np.interp(alignment.live_time, log.live_time, log.reference_time, right=np.nan)
    is_played = (alignment.state == State.FOLLOWING) & ~np.isnan(places)
    ahead_ms = np.where(is_played, 1000 * (places - alignment.reference_time), np.nan)
    sizes_ms = np.abs(ahead_ms[is_played])
    summary = "the log does not reach this far"
    if len(sizes_ms):
        summary = (
            f"median {np.median(sizes_ms):.0f} ms apart, "
            f"{np.mean(sizes_ms <= 100):.0%} of the time within 100 ms"
        )
    return {
        "place": _listed(places[rows]),
        "ahead": _listed(ahead_ms[rows].round()),
        "summary": summary,
    }


def _listed(values: np.ndarray) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.round(3).tolist()]
