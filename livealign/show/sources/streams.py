"""Live input. A file, a pipe and a device offer the same methods, so one loop serves them all."""

import os
import re
import time
import warnings
from collections.abc import Iterator
from queue import Empty, Queue
from threading import Thread
from typing import Protocol

import numpy as np

from livealign.audio.pcm import FEW_SAMPLES, MAX_CHANNELS, to_float
from livealign.errors import InputError
from livealign.reference.sound import Sound
from livealign.score.midi import Score
from livealign.show.sources.driver import BLOCKS_PER_SECOND

_PCM_TYPES = {"u8": "u1", "s16le": "<i2", "s16be": ">i2", "s32le": "<i4", "f32le": "<f4"}
_PIPE_STALL_SECONDS = 1.0


class Source(Protocol):
    """Audio that arrives as time passes. It runs inside a `with` block."""

    name: str
    sample_rate: int
    channels: int
    dropouts: int  # How often audio has been lost,
    lost_seconds: float  # and how much silence stands in for it.
    is_down: bool  # Whether it has stopped delivering, for now.
    is_synthesized: bool  # Whether it is notes, whose silence and level say nothing of a cable.

    def __enter__(self) -> object: ...

    def __exit__(self, *error: object) -> None: ...

    def clock(self) -> float:
        """Return the time now, in seconds from any origin."""

    def read(self, deadline: float) -> np.ndarray | None:
        """Return the next float32 `(samples, channels)`, or `None` at the end.

        The block is empty if `clock` reaches `deadline` first.
        """


class FileSource:
    """A file played in real time or, with `fast`, on a clock that never has to wait."""

    dropouts, lost_seconds, is_down = 0, 0.0, False

    def __init__(self, file: Sound, *, fast: bool = False) -> None:
        self.name, self.sample_rate = str(file.path), file.sample_rate
        self.channels, self.is_synthesized = file.channels, isinstance(file, Score)
        if file.is_silent():  # No error: a performance may never begin.
            warnings.warn(f"{file.path}: is silent. Check the track and the channel.", stacklevel=2)
        self._blocks = _split(file.blocks(), self.sample_rate // BLOCKS_PER_SECOND)
        self._fast = fast
        self._played_seconds = 0.0
        self._started = 0.0

    def __enter__(self) -> None:
        self._started = time.perf_counter()

    def __exit__(self, *error: object) -> None:
        """Nothing to release: the file closes with its generator."""

    def clock(self) -> float:
        return self._played_seconds if self._fast else time.perf_counter() - self._started

    def read(self, deadline: float) -> np.ndarray | None:
        if not self._fast:
            due = self._played_seconds + 1 / BLOCKS_PER_SECOND
            time.sleep(max(min(due, deadline) - self.clock(), 0))
            if deadline < due:
                return np.empty((0, self.channels), np.float32)
        block = next(self._blocks, None)
        if block is not None:
            self._played_seconds += len(block) / self.sample_rate
        return block


class PipeSource:
    """Raw PCM on standard input, taken as fast as it comes. `pcm` is `TYPE:RATE:CHANNELS`."""

    name, dropouts, lost_seconds, is_synthesized = "standard input", 0, 0.0, False

    def __init__(self, pcm: str, *, channel: int | None = None) -> None:
        match = re.fullmatch(r"(\w+):([0-9]{1,6}):([0-9]{1,3})", pcm.lower())
        if not match or match[1] not in _PCM_TYPES or not 0 < int(match[3]) <= MAX_CHANNELS:
            raise InputError(
                f"Cannot read {pcm!r} as a PCM format. Write TYPE:RATE:CHANNELS, such as "
                f"s16le:48000:2. The types are {', '.join(_PCM_TYPES)}."
            )
        self._type, self._width = np.dtype(_PCM_TYPES[match[1]]), int(match[3])
        if channel is not None and not 1 <= channel <= self._width:
            raise InputError(f"The PCM has no channel {channel}. Choose from 1 to {self._width}.")
        self._picked = slice(channel - 1, channel) if channel else slice(None)
        self.sample_rate, self.channels = int(match[2]), 1 if channel else self._width
        self.is_down = False
        self._queue: Queue[np.ndarray | None] = Queue(BLOCKS_PER_SECOND)

    def __enter__(self) -> None:
        self._last_heard = self.clock()
        Thread(target=self._pump, daemon=True).start()  # A daemon: it may be stuck in a read.

    def __exit__(self, *error: object) -> None:
        """Standard input is not ours to close."""

    def clock(self) -> float:
        return time.perf_counter()

    def read(self, deadline: float) -> np.ndarray | None:
        try:
            block = self._queue.get(timeout=max(deadline - self.clock(), 0))
            self._last_heard = self.clock()
        except Empty:
            block = np.empty((0, self.channels), np.float32)
        self.is_down = self.clock() - self._last_heard > _PIPE_STALL_SECONDS
        return block

    def _pump(self) -> None:
        frame_bytes, pending = self._width * self._type.itemsize, b""
        try:
            while data := os.read(0, frame_bytes * self.sample_rate // BLOCKS_PER_SECOND):
                pending += data
                if self.channels > FEW_SAMPLES >= len(pending) // frame_bytes:
                    continue  # So short a block would be refused, as one with its axes swapped.
                whole = len(pending) - len(pending) % frame_bytes
                samples = np.frombuffer(pending[:whole], self._type).reshape(-1, self._width)
                pending = pending[whole:]
                self._queue.put(to_float(samples[:, self._picked]))
        finally:
            self._queue.put(None)


def _split(blocks: Iterator[np.ndarray], block_samples: int) -> Iterator[np.ndarray]:
    for block in blocks:
        for start in range(0, len(block), block_samples):
            yield block[start : start + block_samples]
