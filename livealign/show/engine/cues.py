"""Which of a piece's cues fire, and when."""

import unicodedata
from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Sequence
from math import inf
from typing import Literal, Self

from livealign.labels import Label
from livealign.timeline.cue import Cue

Skipped = Literal["none", "last", "all"]

# The follower may step back this far to put itself right. That is no repeat, so nothing refires.
_CORRECTION_SECONDS = 3.0
SAME_SECONDS = 1e-3  # Times as close are one: OSC has 32-bit floats, and marker files round.

# How a cue is known again in a changed file, the surest first.
_IDENTITIES: tuple[Callable[[Label], Hashable], ...] = (
    lambda label: (label.desk_number, label.text, label.start),
    lambda label: label.desk_number,
    lambda label: label.text,
    lambda label: str(label.start),
)


class CueList:
    """The cues in order, with two pointers: the music's, and the one for the operator's GO.

    The second is behind the first while a manual cue waits, and after Back. `aliases` are further
    names, each with the index of its cue.

    Attributes
    ----------
    standby : int
        The index of the cue that GO fires. After the last, it is their count.
    translations : dict
        For each cue that has some, its text by language.
    """

    def __init__(
        self,
        labels: Sequence[Label],
        *,
        piece: int = 1,
        skipped: Skipped = "none",
        aliases: Sequence[tuple[str, int]] = (),
    ) -> None:
        self.has_desk_numbers = any(label.desk_number for label in labels)
        self.cues = tuple(
            Cue(
                n,
                x.start,
                x.text,
                piece,
                x.desk_number if self.has_desk_numbers else str(n),
                x.is_manual,
            )
            for n, x in enumerate(labels, 1)
        )
        paired = zip(self.cues, labels, strict=True)
        self.translations = {cue: dict(x.translations) for cue, x in paired if x.translations}
        self.languages = tuple(next(iter(self.translations.values()), ()))
        names = [(label.text, index) for index, label in enumerate(labels)]
        self._names = [(normalised(name), index) for name, index in (*names, *aliases)]
        self._labels, self._skipped = tuple(labels), skipped
        self._times = [each.start for each in labels]
        self.rewind()

    @property
    def next_cue(self) -> Cue | None:
        return self.cues[self.standby] if self.standby < len(self.cues) else None

    @property
    def is_waiting(self) -> bool:
        """Whether the music has passed the cue on standby, so that only GO can fire it."""
        return self.standby < self._next

    def rewind(self) -> None:
        """Start over. Cues before the first sound fire with it."""
        self._next, self.standby, self._reached = 0, 0, -inf
        self._owed = range(0)
        self._current: int | None = None
        self._taken: set[int] = set()  # By GO, and so not for the music to fire.

    def go_to(self, target: float, index: int | None = None) -> None:
        """Move to where the operator says: a time, and perhaps one of the cues at that time."""
        self._taken.clear()
        self.jump(target)
        if index is not None:
            self._next = self.standby = index

    def jump(self, target: float) -> None:
        """Move both pointers."""
        first = self._owed.start if self._owed else self._next
        self._next, self._reached = bisect_left(self._times, target - SAME_SECONDS), target
        self._owed = range(first, self._next)
        earlier = (n for n in reversed(range(self._next)) if not self.cues[n].is_manual)
        if self._current is None or self._current not in self._taken:
            self._current = next(earlier, None)
        self._stand_by(self._next)

    def follow_jump(self, target: float) -> None:
        """Move after the follower has jumped by itself."""
        if 0 <= self._reached - target < _CORRECTION_SECONDS:
            return
        before = self.standby
        self.jump(target)
        while self.standby > before and self._waits(self.standby - 1):
            self.standby -= 1

    def passed(self, seconds: float, *, is_armed: bool = True) -> tuple[list[Cue], list[Cue]]:
        """Return the cues to skip and those to fire, now that `seconds` have surely been played."""
        self._reached = seconds
        owed = [self.cues[n] for n in self._owed if n not in self._taken and n != self.standby]
        automatic = [cue for cue in owed if not cue.is_manual]
        due = {"none": [], "last": automatic[-1:], "all": automatic}[self._skipped]
        skipped = [x for x in owed if x.number <= self.standby and x not in due]
        self._owed = range(0)
        while self._next < len(self.cues) and self._times[self._next] <= seconds:
            index, self._next = self._next, self._next + 1
            if index not in self._taken and not self.cues[index].is_manual:
                # A manual cue that is still waiting would now be out of its place.
                skipped += [self.cues[n] for n in range(self.standby, index) if self._waits(n)]
                due.append(self.cues[index])
                self._current = index
                self._stand_by(index + 1)
        if self._taken:  # Once the music is well past one, a repeat may fire it.
            self._taken = {n for n in self._taken if self._times[n] > seconds - _CORRECTION_SECONDS}
        return (skipped, due) if is_armed else (skipped + due, [])

    def go(self) -> Cue:
        """Return the cue on standby, which there must be, and move on."""
        index = self._current = self.standby
        self._taken.add(index)
        self._stand_by(index + 1)
        return self.cues[index]

    def back(self, *, is_passed: bool = False) -> None:
        """Stand by on the cue before. The music fires that only if it has yet to reach it."""
        if is_passed:
            self._next = max(self._next, self.standby)
        self.standby = max(self.standby - 1, 0)
        self._taken.discard(self.standby)

    def resume(self, seconds: float, standby: int) -> None:
        """Stand at a time, with every cue before `standby` done."""
        self.jump(seconds)
        self._owed, self.standby = range(0), min(standby, len(self.cues))
        self._taken = {n for n in self._taken if n < self.standby}
        self._taken |= set(range(self._next, self.standby))
        self._current = self.standby - 1 if self.standby else None

    def take_over(self, old: Self) -> None:
        """Go on from where the list of the same piece stood before its file changed."""
        moved = _matched(old._labels, self._labels)
        done = {new: was for was, new in moved.items() if was < old.standby or was in old._taken}
        unmoved = [new for new, was in done.items() if self._times[new] == old._times[was]]
        self._reached = old._reached
        self._next = bisect_left(self._times, old._reached - SAME_SECONDS)
        self._taken = {new for new, was in done.items() if new >= self._next or was in old._taken}
        self._current = None if old._current is None else moved.get(old._current)
        self._stand_by(max(self._next, max(unmoved, default=-1) + 1))
        if old.is_waiting:
            self.standby = min(moved.get(old.standby, self.standby), self.standby)
            self._taken |= {
                new for was, new in moved.items() if was < old._next and new >= self._next
            }

    def current(self, seconds: float) -> Cue | None:
        """Return the cue in force, unless its label has ended."""
        if self._current is None:
            return None
        label = self._labels[self._current]
        return None if label.start < label.end <= seconds else self.cues[self._current]

    def labelled(self, text: str, fold: Callable[[str], str]) -> Cue | None:
        """Return the first cue with this label, as `fold` makes the two."""
        wanted = fold(normalised(text))
        return next((self.cues[n] for name, n in self._names if fold(name) == wanted), None)

    def _waits(self, index: int) -> bool:
        return self.cues[index].is_manual and index not in self._taken

    def _stand_by(self, index: int) -> None:
        self.standby = index
        while self.standby in self._taken:
            self.standby += 1


def _matched(old: Sequence[Label], new: Sequence[Label]) -> dict[int, int]:
    """Return the new index of each old cue that is still there."""
    moved: dict[int, int] = {}
    for identity in _IDENTITIES:
        free: dict[Hashable, deque[int]] = defaultdict(deque)
        used = set(moved.values())
        for index, label in enumerate(new):
            if index not in used and identity(label):
                free[identity(label)].append(index)
        for index, label in enumerate(old):
            if index not in moved and free[identity(label)]:
                moved[index] = free[identity(label)].popleft()
    return moved


def normalised(label: str) -> str:
    """Make labels that look the same compare equal, however their accents were typed."""
    return unicodedata.normalize("NFC", label)
