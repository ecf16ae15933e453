"""All that a client may know of the engine, at one moment."""

from collections.abc import Mapping
from dataclasses import dataclass

from livealign.show.engine.transport import Motion
from livealign.show.sources.health import Health
from livealign.timeline.beats import NO_COUNT, BeatGrid, Count
from livealign.timeline.cue import Cue
from livealign.timeline.position import Position


@dataclass(frozen=True, slots=True, kw_only=True)
class Status:
    """The engine replaces it as a whole, so that its fields agree on any thread."""

    position: Position
    duration: float  # Of the current piece. Zero if it has no reference.
    piece_names: tuple[str, ...]  # The current one is `position.piece`.
    announced: str | None  # The piece that the operator says is next, while another is played.
    health: Health
    is_held: bool
    is_armed: bool
    is_blank: bool
    offset_seconds: float
    motion: Motion | None  # Of the transport, in a show that sends timecode or MIDI clock.
    grid: BeatGrid | None  # Of the current piece.
    cues: tuple[Cue, ...]  # Of the current piece.
    standby: int  # The index among those of the next one.
    current_cue: Cue | None  # The one in force, unless its label has ended.
    text: str  # For the audience.
    translations: Mapping[str, str]  # Of that text, by language.
    languages: tuple[str, ...]  # Of all the pieces.
    next_cue: Cue | None  # The one that GO fires. It may be the next piece's first.
    countdown_seconds: float | None  # To that, at the present tempo, if the music will fire it.

    @property
    def is_set_list(self) -> bool:
        return len(self.piece_names) > 1

    @property
    def piece_name(self) -> str:
        return self.piece_names[self.position.piece - 1]

    def count_at(self, seconds: float) -> Count:
        return self.grid.count_at(seconds, self.position.tempo) if self.grid else NO_COUNT

    def progress(self, seconds: float) -> float:
        return seconds / self.duration if self.duration else 0.0
