"""The sound cards that PortAudio knows, and which of them a user means."""

from dataclasses import dataclass

from livealign.errors import DeviceError
from livealign.show.sources.driver import list_devices

# Windows lists a device under each of these, given here best first. WASAPI has the least delay
# of those that share a device, and WDM-KS takes it away from every other program.
WINDOWS_HOST_APIS = "Windows WASAPI", "MME", "Windows DirectSound", "Windows WDM-KS"
MME_NAME_CHARACTERS = 31  # It cuts off the rest.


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
    return _devices("input", "use --input FILE")


def output_devices() -> list[Device]:
    return _devices("output", "write to a .wav file")


def _devices(kind: str, instead: str) -> list[Device]:
    try:
        return [Device(**fields) for fields in list_devices(kind)]
    except OSError:
        raise DeviceError(
            "PortAudio is not installed, so no device can be opened. "
            f"Install it (Debian, Ubuntu: apt install libportaudio2), or {instead}."
        ) from None


def find_device(devices: list[Device], query: str | None) -> Device:
    """Pick a device by its number, its name or words from its name; else the default one."""
    if not devices:
        wanted = f"'{query}', nor any other" if query else "at all"
        raise DeviceError(f"No input device {wanted}. Connect one, or use --input FILE.")
    if query is None:
        default = next((device for device in devices if device.is_default), devices[0])
        found = _under_best_host_api(_named(devices, default.name))
        return found[0] if len(found) == 1 else default
    return _match(devices, query, "input")


def find_output(devices: list[Device], query: str) -> Device:
    return _match(devices, query, "output")


def _match(devices: list[Device], query: str, kind: str) -> Device:
    if query.isdecimal():
        found = [device for device in devices if device.number == int(query)]
    else:
        found = _under_best_host_api(_named(devices, query) or _with_words(devices, query))
    if not found:
        raise DeviceError(f"No {kind} device matches '{query}'. List them with: livealign devices")
    if len(found) > 1:
        choices = "; ".join(f"{each.number}: {each.name}, {each.host_api}" for each in found)
        raise DeviceError(
            f"Several {kind} devices match '{query}' ({choices}). Give a whole name, or a number."
        )
    return found[0]


def _named(devices: list[Device], name: str) -> list[Device]:
    """Return the devices that have this name, or whose name MME would cut down to it."""

    def spellings(device: Device) -> list[list[str]]:
        cut = [device.name[:MME_NAME_CHARACTERS]] if device.host_api in WINDOWS_HOST_APIS else []
        return [each.casefold().split() for each in (device.name, *cut)]

    return [device for device in devices if name.casefold().split() in spellings(device)]


def _with_words(devices: list[Device], query: str) -> list[Device]:
    words = query.casefold().split()
    return [
        device
        for device in devices
        if all(word in f"{device.name} {device.host_api}".casefold() for word in words)
    ]


def _under_best_host_api(devices: list[Device]) -> list[Device]:
    present = {device.host_api for device in devices}
    worse = [host_api for host_api in WINDOWS_HOST_APIS if host_api in present][1:]
    return [device for device in devices if device.host_api not in worse]
