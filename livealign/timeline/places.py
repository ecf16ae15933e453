"""The time of a bar, a beat or a rehearsal mark."""

from itertools import pairwise

from livealign.errors import InputError
from livealign.files.places import ScorePlace
from livealign.timeline.beats import BeatGrid


def find_seconds(grid: BeatGrid | None, place: ScorePlace) -> float:
    name = f"mark {place.mark[:40]}" if place.mark else f"bar {place.bar}"
    if not grid:
        raise InputError(
            f"Cannot find {name}, since the reference has no bars. "
            "Give it some with --beats, or write a time."
        )
    if place.bar:
        times = _beat_times(grid, place.bar, place.beat)
    else:
        times = _mark_times(grid, place.mark or "")
    if place.playing > len(times):
        count = f"{len(times)} times" if times[1:] else "once"
        raise InputError(
            f"There is no pass {place.playing} of {name}, which is played {count}. Lower it."
        )
    return max(times[place.playing - 1], 0.0)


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
