"""The inputs behind a PulseAudio or PipeWire server.

ALSA's plugin asks the server for loudspeaker positions, not for inputs, and the server mixes its
inputs to fill them. It also claims 32 channels, whatever there are. So the server is asked what it
really has, and anything but plain mono or stereo is recorded with its own `parec`, unmixed.
"""

import os
import re
import subprocess
from dataclasses import dataclass

from livealign.show.sources.devices import Device

_ANSWER_SECONDS = 2.0
_UNMIXED_MAPS = ("mono",), ("front-left", "front-right")


@dataclass(frozen=True, slots=True)
class PulseSource:
    name: str
    positions: tuple[str, ...]  # One for each input.

    @property
    def would_be_mixed(self) -> bool:
        return self.positions not in _UNMIXED_MAPS

    def record_command(self, sample_rate: int) -> list[str]:
        """Return a command that writes all its inputs, in order, as raw float32."""
        return [
            "parec",
            f"--device={self.name}",
            f"--channels={len(self.positions)}",
            f"--channel-map={','.join(self.positions)}",
            "--no-remap",  # Two inputs may have one position.
            f"--rate={sample_rate}",
            "--format=float32ne",
            "--latency-msec=10",
            "--client-name=livealign",
        ]


def may_be_served(device: Device) -> bool:
    """Whether a sound server may be behind the device. Any ALSA name but a card's can be one."""
    return device.host_api in ("ALSA", "PulseAudio") and "(hw:" not in device.name


def source_heard_by(pid: int) -> PulseSource | None:
    """Return the source that a process records from, if there is a server that says so."""
    streams = [each for each in _list("source-outputs") if f'process.id = "{pid}"' in each]
    if not streams:
        return None
    heading = f"Source #{_field(streams[0], 'Source')}\n"
    for source in _list("sources"):
        if source.startswith(heading):
            positions = _field(source, "Channel Map").split(",")
            return PulseSource(_field(source, "Name"), tuple(positions))
    return None


def _list(kind: str) -> list[str]:
    """Return a paragraph for each thing. Only recent versions of `pactl` can write JSON."""
    try:
        listing = subprocess.run(
            ["pactl", "list", kind],
            env=os.environ | {"LC_ALL": "C"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_ANSWER_SECONDS,
        ).stdout
    except (OSError, subprocess.TimeoutExpired):
        return []
    return os.fsdecode(listing).split("\n\n")


def _field(paragraph: str, name: str) -> str:
    match = re.search(rf"^\t{name}: (.*)", paragraph, re.MULTILINE)
    return match[1] if match else ""
