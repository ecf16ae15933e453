"""A device as a source that never ends, and whose samples keep step with the clock."""

import re
import time
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import Any

import numpy as np

from livealign.errors import DeviceError
from livealign.show.sources.devices import Device, import_sounddevice, rescan_devices

# Half a minute or so of a driver's usual blocks. Past this the reader is stuck, not slow.
_MAX_QUEUED_BLOCKS = 4096
# PortAudio does not report an unplugged device, but no working one is quiet for this long.
_STALL_SECONDS = 1.0
_START_SECONDS = 4.0  # Some take longer over their first block.
_RETRY_SECONDS = 0.5
# Audio counts as lost once it is this late, and has had a moment in which to arrive after all.
_MAX_LAG_SECONDS, _GRACE_SECONDS = 0.35, 0.15
_MAX_CLOCK_DRIFT = 0.002  # Between the sound card and the computer; 0.0001 is usual.
_MAX_GAP_SECONDS = 60.0  # After a longer sleep the show is over, and catching up would only stall.
_CLOSE_SECONDS = 2.0


class DeviceSource:
    """One channel of a device, counted from 1. The stream runs inside a `with` block.

    Silence stands in for audio that was lost. A device that stops is reopened by its name.
    """

    channels = 1

    def __init__(self, device: Device, *, channel: int | None = None) -> None:
        channel = 1 if channel is None else channel
        if not 1 <= channel <= device.channels:
            raise DeviceError(
                f"'{device.name}' has no channel {channel}. Choose from 1 to {device.channels}."
            )
        self.name, self.sample_rate = f"channel {channel} of {device.name}", device.sample_rate
        self.dropouts, self.lost_seconds, self.is_down = 0, 0.0, False
        self._device, self._channel = device, channel
        self._queue: SimpleQueue[np.ndarray] = SimpleQueue()
        self._owed_samples = 0
        self._closing = Event()

    def __enter__(self) -> None:
        self._open(self._device)
        self._heard_until: float | None = None  # On the clock: the end of what was handed out.
        self._late_since: float | None = None
        self._is_in_gap = False
        self._keeper = Thread(target=self._keep_open, daemon=True)  # A dead driver may hang it.
        self._keeper.start()

    def __exit__(self, *error: object) -> None:
        self._closing.set()
        self._keeper.join(_CLOSE_SECONDS)

    def clock(self) -> float:
        return time.monotonic()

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
            self._owed_samples = round(min(lag_seconds, _MAX_GAP_SECONDS) * self.sample_rate)
            self.lost_seconds += lag_seconds
            self.dropouts += not self._is_in_gap
            self._heard_until, self._is_in_gap = now, True

    def _keep_open(self) -> None:
        """Watch the stream, and reopen it. Drivers can be slow, so this has a thread to itself."""
        seen_blocks, quiet_seconds = 0, 0.0
        # Counting waits, not reading the clock, so that being suspended is not taken for a stall.
        while not self._closing.wait(_RETRY_SECONDS):
            quiet_seconds = 0.0 if self._blocks > seen_blocks else quiet_seconds + _RETRY_SECONDS
            seen_blocks = self._blocks
            if quiet_seconds >= (_STALL_SECONDS if seen_blocks else _START_SECONDS):
                self.is_down = True
                self._stream.close()
                if self._reopen():
                    seen_blocks, quiet_seconds = 0, 0.0
        self._stream.close()

    def _reopen(self) -> bool:
        with suppress(DeviceError, import_sounddevice().PortAudioError):
            for device in rescan_devices():
                if _identity(device) == _identity(self._device):
                    self._open(device)
                    return True
        return False

    def _open(self, device: Device) -> None:
        sounddevice = import_sounddevice()
        self._blocks = 0
        try:
            self._stream = sounddevice.InputStream(
                samplerate=self.sample_rate,
                device=device.number,
                # One channel alone would be a mix of all on some systems, not the first.
                channels=min(max(self._channel, 2), self._device.channels),
                dtype="float32",
                latency="low",
                callback=self._on_audio,
            )
            self._stream.start()
        except sounddevice.PortAudioError as error:
            raise DeviceError(
                f"Cannot open '{device.name}': {error.args[0]}. "
                "Close other programs that use it, or choose another with --device."
            ) from None

    def _on_audio(self, samples: np.ndarray, _count: int, _times: object, status: Any) -> None:
        # The driver reuses `samples`, and waiting here loses audio: copy, and nothing else.
        if self._queue.qsize() < _MAX_QUEUED_BLOCKS:
            self._queue.put(samples[:, self._channel - 1 : self._channel].copy())
        self.dropouts += status.input_overflow
        self._blocks += 1


def _identity(device: Device) -> tuple[str, str]:
    # ALSA puts the card's number in its name, and that may change when it is plugged in again.
    return re.sub(r"\(hw:\d+,", "(hw:", device.name), device.host_api
