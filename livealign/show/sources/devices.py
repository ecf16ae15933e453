"""The sound cards that PortAudio knows."""

from dataclasses import dataclass
from typing import Any

from livealign.errors import DeviceError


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
    sounddevice = import_sounddevice()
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


def rescan_devices() -> list[Device]:
    """Like `input_devices`, with any that were plugged in since. It ends every open stream."""
    sounddevice = import_sounddevice()
    # PortAudio lists devices only as it starts, and sounddevice has no public way to restart it.
    if sounddevice._initialized:
        sounddevice._terminate()
    sounddevice._initialize()
    return input_devices()


def import_sounddevice() -> Any:
    try:
        import sounddevice
    except OSError:
        raise DeviceError(
            "PortAudio is not installed, so no device can be opened. "
            "Install it (Debian, Ubuntu: apt install libportaudio2), or use --input FILE."
        ) from None
    return sounddevice
