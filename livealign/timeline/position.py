"""What the follower reports."""

from dataclasses import dataclass
from enum import StrEnum


class State(StrEnum):
    """What the follower believes is happening. Each member is also a plain string."""

    WAITING = "waiting"  # The performance has not begun.
    FOLLOWING = "following"
    HOLDING = "holding"  # The performer has paused.
    SEARCHING = "searching"  # There is sound, but its place is not known.
    ENDED = "ended"


@dataclass(frozen=True, slots=True, kw_only=True)
class Position:
    """Where a performance is, at one moment.

    Attributes
    ----------
    live_time : float
        Seconds of input since the last reset. Nothing here depends on any later sample.
    reference_time : float
        Seconds from the start of the reference. It falls only when `jumps` rises.
    tempo : float
        Reference seconds per live second. It keeps its last value while not following.
    confidence : float
        From 0 to 1: about the chance that `reference_time` is right to within half a second.
    state : State
    key : int
        Semitones by which the performance is above the reference.
    tuning_cents : float
        What is left of that interval, from -50 to 50.
    level_db : float
        The input's RMS level in dBFS, from -120 up.
    jumps : int
        How often the position has jumped, rather than moved on, since the last reset.
    cue_time : float or None
        Seconds up to which the reference has surely been played, and so cues may fire. It trails
        `reference_time` a little, and is None while the follower is not sure.
    piece : int
        Which piece of a set list all this is about, counted from 1 in the planned order.
    bar : str or None
        As it is printed. This and the next three are None where the reference has no beats.
    beat : int or None
        Counted from 1.
    phase : float or None
        How much of that beat has passed, from 0 to 1.
    bpm : float or None
        The players' tempo, in those beats.
    """

    live_time: float
    reference_time: float
    tempo: float
    confidence: float
    state: State
    key: int
    tuning_cents: float
    level_db: float
    jumps: int
    cue_time: float | None = None
    piece: int = 1
    bar: str | None = None
    beat: int | None = None
    phase: float | None = None
    bpm: float | None = None
