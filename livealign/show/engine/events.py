"""What the engine tells its sinks, in the order in which it happens."""

from dataclasses import dataclass

import numpy as np

from livealign.show.engine.status import Status
from livealign.show.engine.transport import Motion
from livealign.show.sources.health import Health
from livealign.timeline.beats import Beat
from livealign.timeline.cue import Cue
from livealign.timeline.position import Position, State


@dataclass(frozen=True, slots=True)
class Event:
    live_time: float


@dataclass(frozen=True, slots=True)
class BlockHeard(Event):
    samples: np.ndarray


@dataclass(frozen=True, slots=True)
class FrameFollowed(Event):
    """One for every 10 ms of audio, however unevenly that arrives."""

    position: Position


@dataclass(frozen=True, slots=True)
class Tick(Event):
    """The output clock's even pulse."""

    seconds: float  # In the reference, with the offset. It falls only after a `Jumped`.
    status: Status


@dataclass(frozen=True, slots=True)
class Moved(Event):
    """After each `FrameFollowed`, in a show whose transport has a place."""

    motion: Motion


@dataclass(frozen=True, slots=True)
class PieceChanged(Event):
    """Only in a set list, and there at the start too. It comes before all else of that piece."""

    number: int
    name: str


@dataclass(frozen=True, slots=True)
class Jumped(Event):
    origin: float
    target: float


@dataclass(frozen=True, slots=True)
class StateChanged(Event):
    state: State


@dataclass(frozen=True, slots=True)
class HealthChanged(Event):
    health: Health


@dataclass(frozen=True, slots=True)
class BeatFell(Event):
    beat: Beat


@dataclass(frozen=True, slots=True)
class CueFired(Event):
    cue: Cue


@dataclass(frozen=True, slots=True)
class CueSkipped(Event):
    """It was jumped over, passed while the cues were disarmed, or is manual and had no GO."""

    cue: Cue


@dataclass(frozen=True, slots=True)
class CommandObeyed(Event):
    description: str


@dataclass(frozen=True, slots=True)
class Notice(Event):
    """A line for the operator. This alone may come from any thread."""

    text: str
