"""A map between its jumps and its foreign sound: stretches that can be read in both directions."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from livealign.timeline.curves import runs
from livealign.timeline.position import State

# A marker on a passage's first note may lie a little before the place that the jump was found at.
SLACK_SECONDS = 0.15
EDGE_SECONDS = 1.0  # The recordings' first and last silences need not match.
SILENCE_SECONDS = 5.0  # A recording's own silence, at either end. More may be other music.

_BREATH_SECONDS = 1.0
# A map that stands still in foreign sound may yet creep this far, at up to this tempo.
_CREEP_SECONDS, _CREEP_TEMPO = 2.0, 0.25
_INSIDE_SECONDS = 0.001  # A passage ends this long before foreign sound, so that its end is ours.


class Passage(NamedTuple):
    live: np.ndarray
    reference: np.ndarray  # It never falls.
    # The reference times that count as played here, and the rows that hold the playing.
    earliest: float
    latest: float
    played: slice

    def to_live(self, times: np.ndarray) -> np.ndarray:
        """Return NaN for a time that this passage does not play."""
        is_played = (times >= self.earliest) & (times <= self.latest)
        return np.where(is_played, self.nearest(times), np.nan)

    def nearest(self, times: np.ndarray, *, before_pause: bool = False) -> np.ndarray:
        """Map any reference time into this passage. A pause's place goes to the pause's end."""
        live, reference = self.live[self.played], self.reference[self.played]
        inside = np.clip(times, reference[0], reference[-1])
        asked = np.nextafter(inside, -np.inf) if before_pause else inside
        mapped = np.interp(asked, reference, live) + (times - inside)
        return np.asarray(np.clip(mapped, self.live[0], self.live[-1]))

    def resumes_in(self, later: "Passage") -> bool:
        """Tell whether only foreign sound, and no place of the reference, lies between the two."""
        return bool(np.nextafter(self.latest, np.inf) == later.earliest)


def foreign_rows(live: np.ndarray, state: np.ndarray) -> np.ndarray:
    """Tell for each row whether the sound, until the next row, may be other than the reference."""
    until = np.append(live[1:], live[-1])
    is_foreign = state == State.SEARCHING
    for start, stop in runs(state == State.WAITING):
        if until[stop - 1] - live[start] > SILENCE_SECONDS:
            is_foreign[start:stop] = live[start:stop] < until[stop - 1] - EDGE_SECONDS
    for start, stop in runs(state == State.ENDED):
        if until[stop - 1] - live[start] > SILENCE_SECONDS:
            is_foreign[start:stop] = until[start:stop] > live[start] + EDGE_SECONDS
    for start, stop in runs(state != State.FOLLOWING):
        rows = start + np.flatnonzero(is_foreign[start:stop])
        if until[stop - 1] - live[start] < _BREATH_SECONDS - 1e-6:
            is_foreign[start:stop] = False
        elif len(rows):  # A silence is the piece's only if it lies next to the playing.
            first = rows[0] if start else 0
            last = rows[-1] if stop < len(live) else stop
            is_foreign[first : last + 1] = True
    return np.asarray(is_foreign)


def split(
    live: np.ndarray,
    reference: np.ndarray,
    state: np.ndarray,
    jump_rows: np.ndarray,
    is_foreign: np.ndarray,
) -> list[Passage]:
    jumps = set(jump_rows.tolist())
    edges = sorted({0, *jumps, *(np.flatnonzero(np.diff(is_foreign)) + 1).tolist(), len(live)})
    spans = [(a, b) for a, b in pairwise(edges) if (state[a:b] == State.FOLLOWING).any()]
    passages = []
    for start, stop in spans:
        times = live[start : stop + (stop not in jumps)].astype(float)
        if len(times) > stop - start:  # It lasts until the first foreign row.
            times[-1] -= min(_INSIDE_SECONDS, (times[-1] - times[-2]) / 2)
        places = np.maximum.accumulate(reference[start : start + len(times)])
        # Standing still before the first note and after the last one is no playing.
        rows = np.flatnonzero(~np.isin(state[start:stop], (State.WAITING.value, State.ENDED.value)))
        # The note that a jump leaves out would begin just where the passage before it ends.
        earliest = places[0] - SLACK_SECONDS
        latest = max(places[-1] - SLACK_SECONDS / 3, places[0] + SLACK_SECONDS / 3)
        passages.append(Passage(times, places, earliest, latest, slice(rows[0], rows[-1] + 2)))
    for n, ((_, stop), (start, _)) in enumerate(pairwise(spans)):
        if is_foreign[stop:start].any():
            has_jump = any(stop <= row <= start for row in jumps)
            passages[n : n + 2] = _joined(passages[n], passages[n + 1], has_jump=has_jump)
    if passages:
        first, last = passages[0], passages[-1]
        entry, close = first.reference[first.played][0], last.reference[last.played][-1]
        # A map may cross the reference's own silences while it waits, and once it has ended.
        if state[max(spans[0][0] - 1, 0)] == State.WAITING:
            entry = reference[0] if 0 < entry - reference[0] <= SILENCE_SECONDS else entry
        if state[min(spans[-1][1], len(live) - 1)] == State.ENDED:
            close = reference[-1] if 0 < reference[-1] - close <= SILENCE_SECONDS else close
        # A take that begins or breaks off in mid-piece has no silence to stand for the reference's.
        before = SLACK_SECONDS if entry > SILENCE_SECONDS else EDGE_SECONDS
        after = min(live[-1] - last.live[last.played][-1] + SLACK_SECONDS, EDGE_SECONDS)
        passages[0] = passages[0]._replace(earliest=entry - before)
        passages[-1] = passages[-1]._replace(latest=close + after)
    return passages


def _joined(before: Passage, after: Passage, *, has_jump: bool) -> tuple[Passage, Passage]:
    """If the piece resumes where foreign sound broke in, give each place to exactly one side."""
    left, resumed = before.reference[-1], after.reference[0]
    creep = min(_CREEP_SECONDS, _CREEP_TEMPO * (after.live[0] - before.live[-1]))
    if not -SLACK_SECONDS <= resumed - left <= (SLACK_SECONDS if has_jump else creep):
        return before, after
    border = min((left + resumed) / 2, resumed - SLACK_SECONDS / 2)
    return before._replace(latest=np.nextafter(border, -np.inf)), after._replace(earliest=border)
