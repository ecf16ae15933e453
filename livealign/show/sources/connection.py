"""Opening one input of a device, at first and again after each loss."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from functools import partial
from threading import Event
from typing import IO

import numpy as np

from livealign.errors import DeviceError
from livealign.show.sources import driver, pulse
from livealign.show.sources.child import Child, start_script
from livealign.show.sources.devices import WINDOWS_HOST_APIS, Device
from livealign.show.sources.identity import Identity

Block = tuple[np.ndarray, bool]  # `(samples, 1)`, and whether audio was lost before it.

# PortAudio does not report an unplugged device, but no working one is quiet for this long.
_STALL_SECONDS = 1.0
_START_SECONDS = 4.0  # Some take longer over their first block.
_OPEN_SECONDS = 15.0  # Listing the devices probes each of them, which can be slow.
_SERVER_NAMES = "default", "pipewire", "pulse"


class _AbsentError(DeviceError):
    """The device is not there, which is no news while the input is lost."""


def check_channel(name: str, channels: int, channel: int) -> None:
    if not 1 <= channel <= channels:
        raise DeviceError(f"'{name}' has no channel {channel}. Choose from 1 to {channels}.")


def channels_to_open(device: Device, channel: int) -> int:
    if device.host_api in WINDOWS_HOST_APIS:
        return device.channels  # WASAPI refuses fewer, and the others may mix down to them.
    return min(max(channel, 2), device.channels)  # One alone may be a mix of all.


class Connector:
    """Each connection is a new process, so it sees the devices that are there now.

    Its blocks end when the device stops, or soon after `closing` is set.
    """

    def __init__(self, device: Device, channel: int | None, closing: Event) -> None:
        self._device, self._closing = device, closing
        self._channel, self._is_channel_chosen = channel or 1, channel is not None
        self._identity: Identity | None = None
        self._source_name: str | None = None  # If a sound server is behind the device.
        self._warned: set[str] = set()

    def connect(self) -> Iterator[Block]:
        """Open the device, or raise a `DeviceError` that says why not."""
        try:
            return self._open()
        except EOFError:
            cause = "its driver crashed or did not answer. Plug it in again"
        except OSError as error:
            cause = f"a process for it did not start ({error}). Check the installation"
        raise DeviceError(
            f"Cannot open '{self._device.name}': {cause}, or choose another with --device."
        )

    def reconnect(self) -> Iterator[Block]:
        """Like `connect`, but a failure gives no blocks, and a warning if it is a new one."""
        try:
            return self.connect()
        except _AbsentError:
            pass
        except DeviceError as error:
            self._warn(str(error))
        return iter(())

    def _open(self) -> Iterator[Block]:
        with ExitStack() as unless_used:
            child = unless_used.enter_context(closing(self._start_driver()))
            devices = [Device(**fields) for fields in child.receive(_OPEN_SECONDS)]
            device = self._find(devices)
            self._start_stream(child, device)
            source = self._ask_server(child, device)
            self._remember(device, devices)
            if not source or not source.would_be_mixed:
                unless_used.pop_all()
                return _blocks(child)
        command = source.record_command(self._device.sample_rate)
        read = partial(self._read_raw, channels=len(source.positions))
        return _blocks(Child(command, read, self._closing))

    def _start_driver(self) -> Child:
        # After a restart, the server may have another default.
        chosen = {"PULSE_SOURCE": self._source_name} if self._source_name else {}
        return start_script(driver.__file__, self._closing, **chosen)

    def _find(self, devices: list[Device]) -> Device:
        if not self._identity and self._device in devices:
            return self._device
        identity = self._identity or Identity(self._device, [])
        if not (device := identity.find(devices)):
            raise _AbsentError(f"'{identity.name}' is gone. Connect it again.")
        return device

    def _remember(self, device: Device, devices: list[Device]) -> None:
        if self._identity and self._identity.name != device.name:
            self._warn(f"'{self._identity.name}' is back as '{device.name}'.")
        self._identity = Identity(device, devices)
        if not self._identity.is_distinct:
            self._warn(
                f"Several devices are named '{device.name}', so this one cannot be found again "
                "if it stops. Rename it in the system's sound settings, or unplug the others."
            )

    def _start_stream(self, child: Child, device: Device) -> None:
        check_channel(device.name, device.channels, self._channel)
        child.send(
            {
                "number": device.number,
                "channels": channels_to_open(device, self._channel),
                "channel": self._channel,
                "sample_rate": self._device.sample_rate,
            }
        )
        if failure := child.receive(_OPEN_SECONDS):
            raise DeviceError(
                f"Cannot open '{device.name}' at {self._device.sample_rate} Hz: {failure}. "
                "Close other programs that use it, or choose another with --device."
            )

    def _ask_server(self, child: Child, device: Device) -> pulse.PulseSource | None:
        source = pulse.source_heard_by(child.pid) if pulse.may_be_served(device) else None
        if self._source_name and (not source or source.name != self._source_name):
            raise _AbsentError(f"'{self._source_name}' is gone. Connect it again.")
        if source:
            check_channel(source.name, len(source.positions), self._channel)
            self._source_name = source.name
        elif self._is_channel_chosen and device.name in _SERVER_NAMES:
            self._warn(
                f"Channel {self._channel} of '{device.name}' may be another input, or a mix: "
                "no sound server says which. Choose a device with 'hw:' in its name, or 'pulse' "
                "with pactl installed (Debian, Ubuntu: apt install pulseaudio-utils)."
            )
        return source

    def _read_raw(self, pipe: IO[bytes], *, channels: int) -> Block:
        samples = self._device.sample_rate // driver.BLOCKS_PER_SECOND
        size = samples * channels * np.float32().itemsize
        if len(data := pipe.read(size)) < size:
            raise EOFError
        block = np.frombuffer(data, np.float32).reshape(samples, channels)
        return block[:, [self._channel - 1]], False

    def _warn(self, message: str) -> None:
        if message not in self._warned and not self._closing.is_set():
            self._warned.add(message)
            warnings.warn(message, stacklevel=2)


def _blocks(child: Child) -> Iterator[Block]:
    with closing(child), suppress(EOFError):
        yield child.receive(_START_SECONDS)
        while True:
            yield child.receive(_STALL_SECONDS)
