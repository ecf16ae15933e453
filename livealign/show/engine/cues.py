"""Which cues fire, and when."""

import unicodedata
from bisect import bisect_left
from collections.abc import Sequence
from math import inf
from typing import Literal

from livealign.errors import InputError
from livealign.files.times import is_time, parse_time
from livealign.labels import Label
from livealign.timeline.cue import Cue

Skipped = Literal["none", "last", "all"]

# The follower may step back this far to put itself right. That is no repeat, so nothing refires.
_CORRECTION_SECONDS = 3.0
SAME_SECONDS = 1e-3  # Times as close are one: OSC has 32-bit floats, and marker files round.


class CueList:
    """The cues in order, and a pointer to the next one.

    `aliases` are further names, each with the index of its cue.

    Attributes
    ----------
    is_armed : bool
        While False, cues pass in silence, and are not made up for.
    """

    def __init__(
        self,
        labels: Sequence[Label],
        *,
        skipped: Skipped = "none",
        aliases: Sequence[tuple[str, int]] = (),
    ) -> None:
        self.cues = tuple(Cue(number, x.start, x.text) for number, x in enumerate(labels, 1))
        names = [(label.text, index) for index, label in enumerate(labels)]
        self._names = [(normalised(name), index) for name, index in (*names, *aliases)]
        self.is_armed = True
        self._times = [each.start for each in labels]
        self._ends = [each.end if each.end > each.start else inf for each in labels]
        self._skipped = skipped
        self.rewind()

    def rewind(self) -> None:
        """Start over. Cues before the first sound fire with it."""
        self._next, self._reached = 0, -inf
        self._owed = range(0)

    def jump(self, target: float) -> None:
        """Move the pointer."""
        first = self._owed.start if self._owed else self._next
        self._next, self._reached = bisect_left(self._times, target - SAME_SECONDS), target
        self._owed = range(first, self._next)

    def follow_jump(self, target: float) -> None:
        """Move the pointer after the follower has jumped by itself."""
        if not 0 <= self._reached - target < _CORRECTION_SECONDS:
            self.jump(target)

    def passed(self, seconds: float) -> tuple[list[Cue], list[Cue]]:
        """Return the cues to skip and those to fire, now that `seconds` have surely been played."""
        self._reached = seconds
        owed = [self.cues[index] for index in self._owed]
        dropped = {"none": len(owed), "last": max(len(owed) - 1, 0), "all": 0}[self._skipped]
        skipped, due, self._owed = owed[:dropped], owed[dropped:], range(0)
        while self._next < len(self.cues) and self._times[self._next] <= seconds:
            due.append(self.cues[self._next])
            self._next += 1
        return (skipped, due) if self.is_armed else (skipped + due, [])

    def around(self, seconds: float) -> tuple[Cue | None, Cue | None]:
        """Return the cue in force, unless its label has ended, and the next one."""
        at = self._next
        current = self.cues[at - 1] if at and seconds < self._ends[at - 1] else None
        return current, self.cues[at] if at < len(self.cues) else None

    def time_of(self, target: float | str) -> float:
        """Return seconds for a number, a label (its first cue) or a time written as text."""
        if not isinstance(target, str):
            return float(target)
        for fold in (str, str.casefold):
            wanted = fold(normalised(target.strip()))
            for name, index in self._names:
                if fold(name) == wanted:
                    return self._times[index]
        if not is_time(target):
            raise InputError(
                f"Cannot read {target[:40]!r} as a time or find it as a label. "
                "Give a cue's label, or a time such as 1:23.5."
            )
        return parse_time(target)


def normalised(label: str) -> str:
    """Make labels that look the same compare equal, however their accents were typed."""
    return unicodedata.normalize("NFC", label)
