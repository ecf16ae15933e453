"""One channel of an output device. As with an input, the stream is in a process of its own."""

import warnings
from contextlib import ExitStack, closing
from threading import Event

import numpy as np

from livealign.errors import DeviceError
from livealign.show.sources import driver, pulse
from livealign.show.sources.child import Child, start_script
from livealign.show.sources.connection import channels_to_open, check_channel
from livealign.show.sources.devices import Device, find_output, output_devices
from livealign.show.sources.identity import Identity

_OPEN_SECONDS, _START_SECONDS, _STALL_SECONDS = 15.0, 4.0, 1.5


class SoundOutput:
    """After a loss, `open` takes only the device that it had before."""

    def __init__(self, query: str, channel: int) -> None:
        self._query, self._channel = query, channel
        self._identity: Identity | None = None
        self._stream = ExitStack()
        self.sample_rate = 0

    def __str__(self) -> str:
        return (
            f"channel {self._channel} of {self._identity.name if self._identity else self._query}"
        )

    def open(self) -> None:
        if not self._identity:
            output_devices()  # It says so if PortAudio is missing.
        try:
            with ExitStack() as unless_used:
                child = start_script(driver.__file__, Event(), "output")
                self._start(unless_used.enter_context(closing(child)))
                self._child, self._stream = child, unless_used.pop_all()
        except (EOFError, OSError):
            raise DeviceError(
                f"Cannot open '{self._query}': its driver crashed or did not answer. "
                "Plug it in again, or choose another output."
            ) from None

    def close(self) -> None:
        self._stream.close()

    def fill(self) -> tuple[float, bool]:
        """Like `play`, with silence for as long as a stream takes to settle."""
        # In pieces that a pipe can hold, so that a driver that hangs cannot block the sending.
        silence = np.zeros(self.sample_rate // 50, np.float32)
        return [self.play(silence, _START_SECONDS) for _ in range(20)][-1]

    def play(
        self, samples: np.ndarray, patience_seconds: float = _STALL_SECONDS
    ) -> tuple[float, bool]:
        """Wait until the device has taken these, or raise `EOFError` if it has stopped.

        Return when their end will be heard, and whether it ran dry before them.
        """
        self._child.send(samples)
        heard_at, has_gap = self._child.receive(patience_seconds)
        return heard_at, has_gap

    def _start(self, child: Child) -> None:
        devices = [Device(**fields) for fields in child.receive(_OPEN_SECONDS)]
        device = (
            self._identity.find(devices) if self._identity else find_output(devices, self._query)
        )
        if not device:
            raise DeviceError(f"'{self._query}' is gone. Connect it again.")
        check_channel(device.name, device.channels, self._channel)
        child.send(
            {
                "number": device.number,
                "channels": channels_to_open(device, self._channel),
                "channel": self._channel,
                "sample_rate": device.sample_rate,
            }
        )
        if failure := child.receive(_OPEN_SECONDS):
            raise DeviceError(
                f"Cannot open '{device.name}' at {device.sample_rate} Hz: {failure}. "
                "Close other programs that use it, or choose another output."
            )
        if not self._identity and pulse.may_be_served(device):
            warnings.warn(
                f"A sound server may mix '{device.name}' into other channels, or move it to the "
                "loudspeakers. For a show, choose a device with 'hw:' in its name.",
                stacklevel=2,
            )
        self._identity, self.sample_rate = Identity(device, devices), device.sample_rate
