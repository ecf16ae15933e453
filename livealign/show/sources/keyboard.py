"""A MIDI port as a source. Its notes are synthesized, so the rest of the show hears only sound."""

import time
from collections import deque
from contextlib import closing, suppress
from threading import Event, Thread

import numpy as np

from livealign.errors import DeviceError, InputError
from livealign.score.keyboard import Keyboard
from livealign.score.midi import Score
from livealign.show.sources.child import Child
from livealign.show.sources.driver import BLOCKS_PER_SECOND
from livealign.show.sources.midi_ports import RETRY_SECONDS, NamedPort

_BLOCK_SAMPLES = Score.sample_rate // BLOCKS_PER_SECOND
_STALL_SECONDS = 1.5


class KeyboardSource:
    """It runs inside a `with` block. A port that goes away is opened again once it is back."""

    sample_rate, channels, is_synthesized = Score.sample_rate, 1, True
    dropouts, lost_seconds, is_down = 0, 0.0, False

    def __init__(self, query: str, *, channel: int | None = None) -> None:
        if channel is not None and not 1 <= channel <= 16:
            raise InputError(f"MIDI has no channel {channel}. Choose from 1 to 16.")
        self._port, self._keyboard = NamedPort(query, "input"), Keyboard(channel)
        self._messages: deque[tuple[float, bytes]] = deque()
        self._blocks, self._closing, self.name = 0, Event(), str(self._port)
        self._keyboard.sound(0.0, 1)  # So that the first note waits for no compiler.

    def __enter__(self) -> None:
        self._thread = Thread(target=self._keep_open, args=[self._port.open()])
        self._started, self.name = time.perf_counter(), str(self._port)
        self._thread.start()

    def __exit__(self, *error: object) -> None:
        self._closing.set()
        self._thread.join()

    def clock(self) -> float:
        return time.perf_counter() - self._started

    def read(self, deadline: float) -> np.ndarray:
        start, end = (n / BLOCKS_PER_SECOND for n in (self._blocks, self._blocks + 1))
        time.sleep(max(min(end, deadline) - self.clock(), 0))
        if deadline < end:
            return np.empty((0, 1), np.float32)
        while self._messages:
            arrived, message = self._messages.popleft()
            self._keyboard.hear(max(arrived - self._started, start), message)
        if self.is_down:
            self._keyboard.release(start)
        self._blocks += 1
        return self._keyboard.sound(start, _BLOCK_SAMPLES)[:, None]

    def _keep_open(self, child: Child | None) -> None:
        while not self._closing.is_set():
            if child:
                self.is_down = False
                with closing(child), suppress(EOFError):
                    while not self._closing.is_set():
                        self._messages.append(child.receive(_STALL_SECONDS))
                child, self.is_down = None, not self._closing.is_set()
            elif not self._closing.wait(RETRY_SECONDS):
                with suppress(DeviceError, OSError):
                    child = self._port.open()
        if child:
            child.close()
