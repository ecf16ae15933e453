"""Sound cards, through PortAudio."""

import time
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np

from livealign.errors import DeviceError

# Half a minute or so of a driver's usual blocks. Past this the reader is stuck, not slow.
_MAX_QUEUED_BLOCKS = 4096
# PortAudio does not report an unplugged device, but no working one is quiet for this long.
_STALL_SECONDS = 5.0


@dataclass(frozen=True, slots=True)
class Device:
    number: int
    name: str
    host_api: str
    channels: int
    sample_rate: int
    is_default: bool


def input_devices() -> list[Device]:
    """Return every device that can record."""
    sounddevice = _import_sounddevice()
    return [
        Device(
            number=info["index"],
            name=info["name"],
            host_api=sounddevice.query_hostapis(info["hostapi"])["name"],
            channels=info["max_input_channels"],
            sample_rate=round(info["default_samplerate"]),
            is_default=info["index"] == sounddevice.default.device["input"],
        )
        for info in sounddevice.query_devices()
        if info["max_input_channels"]
    ]


def find_device(devices: list[Device], query: str | None) -> Device:
    """Pick a device by its number, its name or words from its name; else the default one."""
    if not devices:
        wanted = f"'{query}', nor any other" if query else "at all"
        raise DeviceError(f"No input device {wanted}. Connect one, or use --input FILE.")
    if query is None:
        return next((device for device in devices if device.is_default), devices[0])
    if query.isdecimal():
        found = [device for device in devices if device.number == int(query)]
    else:
        words = query.casefold().split()
        found = [device for device in devices if device.name.casefold().split() == words] or [
            device
            for device in devices
            if all(word in f"{device.name} {device.host_api}".casefold() for word in words)
        ]
    if not found:
        raise DeviceError(f"No input device matches '{query}'. List them with: livealign devices")
    if len(found) > 1:
        choices = "; ".join(f"{each.number}: {each.name}, {each.host_api}" for each in found)
        raise DeviceError(f"Several input devices match '{query}' ({choices}). Give a number.")
    return found[0]


class DeviceSource:
    """One channel of a device, counted from 1. The stream runs inside a `with` block."""

    def __init__(self, device: Device, *, channel: int | None = None) -> None:
        channel = 1 if channel is None else channel
        if not 1 <= channel <= device.channels:
            raise DeviceError(
                f"'{device.name}' has no channel {channel}. Choose from 1 to {device.channels}."
            )
        self.name = f"channel {channel} of {device.name}"
        self.sample_rate, self.dropouts = device.sample_rate, 0
        self._device, self._channel = device, channel
        self._queue: SimpleQueue[tuple[int, np.ndarray]] = SimpleQueue()
        self._captured_samples = self._read_samples = 0

    def __enter__(self) -> None:
        sounddevice = _import_sounddevice()
        try:
            self._stream = sounddevice.InputStream(
                samplerate=self.sample_rate,
                device=self._device.number,
                # One channel alone would be a mix of all on some systems, not the first.
                channels=min(max(self._channel, 2), self._device.channels),
                dtype="float32",
                latency="low",
                callback=self._on_audio,
            )
            self._stream.start()
        except sounddevice.PortAudioError as error:
            raise DeviceError(
                f"Cannot open '{self._device.name}': {error.args[0]}. "
                "Close other programs that use it, or choose another with --device."
            ) from None
        self._last_heard = self.clock()

    def __exit__(self, *error: object) -> None:
        self._stream.close()

    def clock(self) -> float:
        return time.monotonic()

    def read(self, deadline: float) -> np.ndarray:
        try:
            first_sample, block = self._queue.get(timeout=max(deadline - self.clock(), 0))
        except Empty:
            if self.clock() - self._last_heard > _STALL_SECONDS:
                raise DeviceError(
                    f"'{self._device.name}' stopped sending audio. Check its cable and driver."
                ) from None
            return np.empty(0, np.float32)
        self._last_heard = self.clock()
        if dropped := first_sample - self._read_samples:  # Silence keeps the time axis true.
            block = np.pad(block, (dropped, 0))
        self._read_samples += len(block)
        return block

    def _on_audio(self, samples: np.ndarray, count: int, _times: object, status: Any) -> None:
        # The driver reuses `samples`, and waiting here loses audio: copy, and nothing else.
        is_full = self._queue.qsize() >= _MAX_QUEUED_BLOCKS
        if not is_full:
            self._queue.put((self._captured_samples, samples[:, self._channel - 1].copy()))
        self._captured_samples += count
        self.dropouts += is_full or status.input_overflow


def _import_sounddevice() -> Any:
    try:
        import sounddevice
    except OSError:
        raise DeviceError(
            "PortAudio is not installed, so no device can be opened. "
            "Install it (Debian, Ubuntu: apt install libportaudio2), or use --input FILE."
        ) from None
    return sounddevice
