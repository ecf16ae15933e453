"""When a beat goes out: as the music gets to it, once, and never while the players wait."""

from collections import deque
from math import inf

from livealign.frames.bands import FRAME_RATE_HZ
from livealign.timeline.beats import Beat, BeatGrid
from livealign.timeline.position import Position, State

# In a pause the position creeps on, at under a fifth of the tempo.
_MOVING_FRAMES, _LEAST_SPEED = 3, 0.3
_LATEST_SHARE = 0.5  # Of a beat. After that, it is nearer the next, and is left out.
_LEAST_GAP_SHARE = 0.3  # Of a beat, since the last. A closer one comes of a correction.
_CORRECTION_SECONDS = 3.0  # As with cues, so small a step back is no repeat.


class Metronome:
    def __init__(self) -> None:
        self._recent: deque[float] = deque(maxlen=_MOVING_FRAMES + 1)
        self._jumps, self._sent_at = 0, -inf
        self.forget()

    def forget(self) -> None:
        """Let the last beats be sent again, as after a go-to."""
        self._last: Beat | None = None

    def step(self, position: Position, ahead_seconds: float, grid: BeatGrid) -> Beat | None:
        """Take each frame's position, and its time with the offset. Return a beat that is due."""
        if position.jumps != self._jumps:
            self._jumps = position.jumps
            self._recent.clear()
        self._recent.append(position.reference_time)
        if position.state is not State.FOLLOWING or not position.confidence:
            return None
        speed = (self._recent[-1] - self._recent[0]) * FRAME_RATE_HZ / _MOVING_FRAMES
        found = grid.locate(ahead_seconds)
        if not found or found[1] > _LATEST_SHARE or speed < _LEAST_SPEED * position.tempo:
            return None
        (time, bar, number, _), last = grid.beats[found[0]], self._last
        if last and last.piece == position.piece and 0 <= last.time - time < _CORRECTION_SECONDS:
            return None
        self._last = Beat(
            bar=bar,
            beat=number,
            time=time,
            bpm=grid.bpm(found[0], position.tempo),
            piece=position.piece,
        )
        if position.live_time - self._sent_at < _LEAST_GAP_SHARE * 60 / self._last.bpm:
            return None
        self._sent_at = position.live_time
        return self._last
