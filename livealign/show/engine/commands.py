"""What can be asked of the engine. Every client sends these, and they take effect in order."""

from dataclasses import dataclass
from typing import NamedTuple

from livealign.show.engine.cues import CueList
from livealign.timeline.beats import BeatGrid


class CuePlace(NamedTuple):
    """One cue, even among several of one label, time or desk number. Both count from 1."""

    piece: int
    number: int


@dataclass(frozen=True, slots=True)
class Go:
    # The cue that the operator saw on standby. If another is there by now, nothing fires.
    meant: CuePlace | None = None


@dataclass(frozen=True, slots=True)
class Back:
    pass


@dataclass(frozen=True, slots=True)
class NextPiece:
    target: int | str  # Its number or its name.


@dataclass(frozen=True, slots=True)
class Nudge:
    seconds: float


@dataclass(frozen=True, slots=True)
class Blank:
    is_blank: bool | None  # None toggles.


@dataclass(frozen=True, slots=True)
class Reload:
    """The files are read on the sender's thread, as this is sent."""

    cue_lists: tuple[CueList, ...] = ()
    grids: tuple[BeatGrid | None, ...] = ()


@dataclass(frozen=True, slots=True)
class Recover:
    """Go on from where a run was when it crashed."""

    piece: int
    seconds: float
    seconds_ago: float
    standby: int


@dataclass(frozen=True, slots=True)
class Goto:
    target: float | str | CuePlace  # Seconds, a cue's label, `cue 12.5`, `bar 12`, `1:23.5`.


@dataclass(frozen=True, slots=True)
class Hold:
    is_held: bool | None  # None toggles: a key's second press may come before its first is obeyed.


@dataclass(frozen=True, slots=True)
class Arm:
    is_armed: bool | None  # None toggles.


@dataclass(frozen=True, slots=True)
class Offset:
    seconds: float
    is_relative: bool = False


@dataclass(frozen=True, slots=True)
class Reset:
    pass


@dataclass(frozen=True, slots=True)
class Stop:
    pass


Command = (
    Go
    | Back
    | NextPiece
    | Nudge
    | Blank
    | Reload
    | Recover
    | Goto
    | Hold
    | Arm
    | Offset
    | Reset
    | Stop
)
