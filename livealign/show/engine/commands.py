"""What can be asked of the engine. Every client sends these, and they take effect in order."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Goto:
    target: float | str  # Seconds, a cue's label, or a time as text.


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


Command = Goto | Hold | Arm | Offset | Reset | Stop
