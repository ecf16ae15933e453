"""Places as musicians name them: `bar 12`, `bar 12 beat 3`, `mark B`, `bar 5 pass 2`."""

import re
from itertools import pairwise

from livealign.errors import InputError
from livealign.timeline.beats import BeatGrid

_PLACE = re.compile(
    r"(?:(?:bar|measure|m\.?)\s*(?P<bar>\d{1,6}[a-z]?)"
    r"(?:(?:\s*[.:|]\s*|,?\s*beat\s*)(?P<beat>\d{1,3}(?:[.,]\d{1,4})?))?"
    r"|mark\s+(?P<mark>.+?))"
    r"(?:,?\s+pass\s*(?P<pass>[1-9]\d?))?",
    re.IGNORECASE,
)


def is_place(text: str) -> bool:
    return bool(_PLACE.fullmatch(text.strip()))


def find_seconds(grid: BeatGrid | None, place: str) -> float:
    """Return the time of a place for which `is_place` holds. By default, of its first playing."""
    parts = _PLACE.fullmatch(place.strip())
    assert parts
    if not grid:
        raise InputError(
            f"Cannot find {place.strip()[:40]}, since the reference has no bars. "
            "Give it some with --beats, or write a time."
        )
    if parts["mark"]:
        name, times = f"mark {parts['mark']}", _mark_times(grid, parts["mark"])
    else:
        beat = float(parts["beat"].replace(",", ".")) if parts["beat"] else None
        name, times = f"bar {parts['bar']}", _beat_times(grid, parts["bar"], beat)
    if (playing := int(parts["pass"] or 1)) > len(times):
        count = f"{len(times)} times" if times[1:] else "once"
        raise InputError(
            f"There is no pass {playing} of {name}, which is played {count}. Lower it."
        )
    return max(times[playing - 1], 0.0)


def _mark_times(grid: BeatGrid, name: str) -> list[float]:
    for fold in str, str.casefold:
        if times := [each.time for each in grid.marks if fold(each.name) == fold(name)]:
            return times
    names = ", ".join(dict.fromkeys(each.name for each in grid.marks))[:80]
    remedy = f"Give one of {names}." if names else "The piece has none, so give a bar."
    raise InputError(f"There is no rehearsal mark {name[:40]!r}. {remedy}")


def _beat_times(grid: BeatGrid, bar: str, beat: float | None) -> list[float]:
    beats, edges = grid.beats, grid.edges
    found = [n for n, each in enumerate(beats) if each.bar.casefold() == bar.casefold()]
    if not found:
        raise InputError(f"There is no bar {bar}. Give {beats[0].bar} to {beats[-1].bar}.")
    if beat is None:
        starts = (b for a, b in pairwise(found) if b > a + 1 or beats[b].beat <= beats[a].beat)
        return [edges[n] for n in (found[0], *starts)]
    on_beat = [n for n in found if beats[n].beat == int(beat)]
    if not on_beat:
        first, last = (pick(beats[n].beat for n in found) for pick in (min, max))
        raise InputError(f"Bar {bar} has no beat {beat:g}. Give {first} to {last}.")
    return [edges[n] + beat % 1 * (edges[n + 1] - edges[n]) for n in on_beat]
