"""All that a client may know of the engine, at one moment."""

from dataclasses import dataclass

from livealign.show.sources.health import Health
from livealign.timeline.cue import Cue
from livealign.timeline.position import Position


@dataclass(frozen=True, slots=True, kw_only=True)
class Status:
    """The engine replaces it as a whole, so that its fields agree on any thread."""

    position: Position
    duration: float
    health: Health
    is_held: bool
    is_armed: bool
    offset_seconds: float
    cues: tuple[Cue, ...]
    current_cue: Cue | None  # The one in force, unless its label has ended.
    next_cue: Cue | None
    countdown_seconds: float | None  # To the next cue, at the present tempo.
