"""Knowing a device again after it was away. Its number, and even its name, may have changed."""

import re
from pathlib import Path

from livealign.show.sources.devices import MME_NAME_CHARACTERS, Device

_ALSA_CARDS = Path("/sys/class/sound")
_ALSA_CARD_NUMBER = re.compile(r"(?<=\(hw:)\d+")  # "USB Audio: - (hw:2,0)"
_WINDOWS_COUNT = re.compile(r"(?:^|(?<=\())\d+- ")  # "Line (2- USB Audio)"


class Identity:
    """A device, and its twins: the others of its model that were there beside it."""

    def __init__(self, device: Device, devices: list[Device]) -> None:
        self.name = device.name
        self._model, self._place = _model(device), _place(device)
        self._twin_places = [_place(each) for each in self._alike(devices) if each != device]

    @property
    def is_distinct(self) -> bool:
        """Whether anything tells it from its twins."""
        return self._place not in self._twin_places

    def find(self, devices: list[Device]) -> Device | None:
        """Return the device, unless it is absent or might be a twin."""
        if not self.is_distinct:
            return None
        alike = self._alike(devices)
        found = [each for each in alike if _place(each) == self._place]
        # One in a new place might be a twin that has moved, unless they are all where they were.
        if not found and set(self._twin_places) <= {_place(each) for each in alike}:
            found = [each for each in alike if _place(each) not in self._twin_places]
        return found[0] if len(found) == 1 else None

    def _alike(self, devices: list[Device]) -> list[Device]:
        return [each for each in devices if _model(each) == self._model]


def _model(device: Device) -> tuple[str, str, str]:
    """Return what stays the same wherever the device is plugged in."""
    name = _WINDOWS_COUNT.sub("", _ALSA_CARD_NUMBER.sub("", device.name))
    if device.host_api == "MME":  # A count pushes the end of the name out.
        name = name[: MME_NAME_CHARACTERS - len("10- ")]
    return device.host_api, name, _serial_number(device)


def _place(device: Device) -> str:
    """Return the socket that it is plugged into. Windows tells that only by a count in the name."""
    return str(_hardware(device) or device.name)


def _serial_number(device: Device) -> str:
    hardware = _hardware(device)
    try:
        return (hardware.parent / "serial").read_text(errors="replace") if hardware else ""
    except OSError:
        return ""


def _hardware(device: Device) -> Path | None:
    """Return the folder in which Linux describes an ALSA card's hardware."""
    card = _ALSA_CARD_NUMBER.search(device.name)
    if card and (link := _ALSA_CARDS / f"card{card[0]}" / "device").exists():
        return link.resolve()
    return None
