"""A device as a source that never ends, and whose samples keep step with the clock."""

import time
from concurrent.futures import Future
from queue import Empty, SimpleQueue
from threading import Event, Thread

import numpy as np

from livealign.show.sources.connection import Connector, check_channel
from livealign.show.sources.devices import Device
from livealign.show.sources.driver import BLOCKS_PER_SECOND, MAX_QUEUED_BLOCKS

_RETRY_SECONDS = 0.5
# Audio counts as lost once it is this late, and has had a moment in which to arrive after all.
_MAX_LAG_SECONDS, _GRACE_SECONDS = 0.35, 0.15
_MAX_CLOCK_DRIFT = 0.002  # Between the sound card and the computer; 0.0001 is usual.
_MAX_GAP_SECONDS = 60.0  # After a longer sleep the show is over, and catching up would only stall.


class DeviceSource:
    """One channel of a device, counted from 1. The stream runs inside a `with` block.

    Silence stands in for audio that was lost. A device that stops is reopened once it is back.
    """

    channels, is_synthesized = 1, False

    def __init__(self, device: Device, *, channel: int | None = None) -> None:
        check_channel(device.name, device.channels, 1 if channel is None else channel)
        self.name, self.sample_rate = f"channel {channel or 1} of {device.name}", device.sample_rate
        self.dropouts, self.lost_seconds, self.is_down = 0, 0.0, False
        self._device, self._channel = device, channel
        self._queue: SimpleQueue[np.ndarray] = SimpleQueue()
        self._owed_samples = 0

    def __enter__(self) -> None:
        self._heard_until: float | None = None  # On the clock: the end of what was handed out.
        self._late_since: float | None = None
        self._is_in_gap = False
        self._closing = Event()
        self._connector = Connector(self._device, self._channel, self._closing)
        opened: Future[None] = Future()
        self._keeper = Thread(target=self._keep_open, args=[opened], daemon=True)
        self._keeper.start()
        try:
            opened.result()
        except BaseException:
            self.__exit__()
            raise

    def __exit__(self, *error: object) -> None:
        self._closing.set()
        self._keeper.join()

    def clock(self) -> float:
        return time.perf_counter()

    def read(self, deadline: float) -> np.ndarray:
        if self._owed_samples:  # In small pieces, so that ticks go out between them.
            count = min(self._owed_samples, self.sample_rate // 10)
            self._owed_samples -= count
            return np.zeros((count, 1), np.float32)
        try:
            block = self._queue.get(timeout=max(deadline - self.clock(), 0))
            self.is_down = self._is_in_gap = False
        except Empty:
            block = np.empty((0, 1), np.float32)
        self._keep_time(len(block) / self.sample_rate)
        return block

    def _keep_time(self, seconds: float) -> None:
        """Compare the audio with the clock: the one measure that shows every kind of loss."""
        now = self.clock()
        if self._heard_until is None:
            self._heard_until = now if seconds or self.is_down else None
            return
        self._heard_until = min(self._heard_until + seconds * (1 + _MAX_CLOCK_DRIFT), now)
        lag_seconds = now - self._heard_until
        if lag_seconds < _MAX_LAG_SECONDS or not self._queue.empty():
            self._late_since = None
        elif self._late_since is None:
            self._late_since = now
        elif now - self._late_since > _GRACE_SECONDS:
            blocks = round(min(lag_seconds, _MAX_GAP_SECONDS) * BLOCKS_PER_SECOND)
            self._owed_samples = blocks * self.sample_rate // BLOCKS_PER_SECOND
            self.lost_seconds += lag_seconds
            self.dropouts += not self._is_in_gap
            self._heard_until, self._is_in_gap = now, True

    def _keep_open(self, opened: Future[None]) -> None:
        """Queue the device's blocks, and connect again whenever they stop."""
        try:
            blocks = self._connector.connect()
        except Exception as error:
            opened.set_exception(error)
            return
        opened.set_result(None)
        while True:
            for block, has_overflowed in blocks:
                self.dropouts += has_overflowed
                if self._queue.qsize() < MAX_QUEUED_BLOCKS:
                    self._queue.put(block)
            self.is_down = not self._closing.is_set()
            if self._closing.wait(_RETRY_SECONDS):
                return
            blocks = self._connector.reconnect()
