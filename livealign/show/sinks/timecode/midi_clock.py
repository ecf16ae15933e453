"""MIDI clock: 24 pulses to a quarter note, with start, stop and song position."""

import time
from collections.abc import Callable
from math import ceil

import numpy as np

from livealign.show.engine.transport import Motion
from livealign.show.sinks.midi.ports import MidiPort
from livealign.show.sinks.timecode.frames import MAX_COAST_SECONDS
from livealign.show.sinks.timecode.live import TransportSink
from livealign.timeline.beats import BeatGrid

_PULSE, _START, _CONTINUE, _STOP, _SONG_POSITION = b"\xf8", b"\xfa", b"\xfb", b"\xfc", 0xF2
_QUARTER_PULSES, _SIXTEENTH_PULSES = 24, 6  # A song position counts sixteenths, in 14 bits.
_MAX_SIXTEENTHS = 1 << 14
_POLL_SECONDS = 0.004
_LEAD_SECONDS = 0.012  # The port keeps time better than a thread that shares Python's lock.
_LEAST_GAP_SECONDS = 0.004  # Pulses that are owed come at 625 bpm, not in a burst.


class MidiClock(TransportSink):
    """A receiver moves only while it is stopped, so each jump is stop, position and continue."""

    def __init__(self, port: MidiPort, grid_of: Callable[[int], BeatGrid | None]) -> None:
        self._port, self._grid_of = port, grid_of
        self._located: tuple[int, int, BeatGrid] | None = None
        self._pulse, self._is_running, self._sent_at = 0, False, 0.0  # The pulse is the next.
        super().__init__()

    def _run(self) -> None:
        while self._wait_until(time.perf_counter() + _POLL_SECONDS):
            motion, offset = self._latest
            if motion and (grid := self._grid_of(motion.piece)):
                self._follow(motion, offset, grid)
            else:
                self._stop()
        self._stop()

    def _follow(self, motion: Motion, offset: float, grid: BeatGrid) -> None:
        now = time.perf_counter()
        is_moving = motion.speed > 0 and now - offset - motion.live_time < MAX_COAST_SECONDS
        located = motion.locates, self._port.openings, grid
        if self._located != located:
            self._located = located
            self._edges = np.array(grid.edges)
            self._pulses = _QUARTER_PULSES * np.array(grid.quarters)
            self._stand_at(self._pulses_at(motion.seconds))
        elif self._pulses_at(motion.seconds) > self._pulse + _QUARTER_PULSES:  # We have stalled.
            self._stand_at(self._pulses_at(motion.seconds))
        if not is_moving or self._pulse >= self._pulses[-1]:
            if self._is_running:
                self._stand_at(self._pulse)
            return
        seconds = float(np.interp(self._pulse, self._pulses, self._edges))
        due = offset + motion.live_time + (seconds - motion.seconds) / motion.speed
        if due < now + _LEAD_SECONDS:
            if not self._is_running:
                self._send(_CONTINUE if self._pulse else _START)
            self._send(_PULSE, max(due, self._sent_at + _LEAST_GAP_SECONDS))
            self._pulse, self._is_running = self._pulse + 1, True

    def _pulses_at(self, seconds: float) -> float:
        return float(np.interp(seconds, self._edges, self._pulses))

    def _stand_at(self, pulses: float) -> None:
        """Stop, and wait at the next sixteenth."""
        self._stop()
        sixteenths = ceil(pulses / _SIXTEENTH_PULSES - 0.01)
        self._pulse = sixteenths * _SIXTEENTH_PULSES
        if 0 <= sixteenths < _MAX_SIXTEENTHS:
            self._send(bytes([_SONG_POSITION, sixteenths & 0x7F, sixteenths >> 7]))

    def _stop(self) -> None:
        if self._is_running:
            self._send(_STOP)
        self._is_running = False

    def _send(self, message: bytes, due: float = 0.0) -> None:
        self._sent_at = max(due, self._sent_at, time.perf_counter())
        self._port.send_at(self._sent_at, message)
