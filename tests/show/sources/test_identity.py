import pytest

from livealign.show.sources import identity
from livealign.show.sources.devices import Device
from livealign.show.sources.identity import Identity

WASAPI = "Windows WASAPI"
LINE, LINE_2, LINE_3 = (f"Line ({count}USB Audio CODEC)" for count in ("", "2- ", "3- "))
LONG = "Microphone (Scarlett Solo USB Audio)"


def hw(card, device=0):
    return f"USB Audio CODEC: - (hw:{card},{device})"


def listed(host_api, names):
    return [Device(n, name, host_api, 2, 48000, is_default=False) for n, name in enumerate(names)]


@pytest.fixture(autouse=True)
def plug(tmp_path, monkeypatch):
    """Return a function that lays out a USB card as Linux does in /sys."""
    monkeypatch.setattr(identity, "_ALSA_CARDS", tmp_path)

    def plug(card, *, port, serial=None):
        interface, link = tmp_path / port / f"{port}:1.0", tmp_path / f"card{card}" / "device"
        interface.mkdir(parents=True, exist_ok=True)
        link.parent.mkdir(exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(interface)
        if serial:
            (tmp_path / port / "serial").write_text(serial)

    return plug


@pytest.mark.parametrize(
    ("host_api", "before", "after", "expected"),  # Ours is the first of `before`.
    [
        ("ALSA", [hw(1)], ["HDA Intel: ALC (hw:1,0)", hw(2)], hw(2)),
        ("ALSA", [hw(1)], [hw(1, device=1)], None),
        ("ALSA", [hw(1)], [hw(2), hw(3)], None),
        ("ALSA", [hw(2), hw(1)], [hw(1)], None),
        ("ALSA", [hw(2), hw(1)], [hw(1), hw(2)], hw(2)),
        ("ALSA", [hw(2), hw(1)], [hw(1), hw(3)], hw(3)),
        ("ALSA", [hw(2), hw(1)], [hw(3)], None),
        (WASAPI, [LINE], [LINE_2], LINE_2),
        (WASAPI, [LINE_2], [LINE], LINE),
        (WASAPI, [LINE_2, LINE], [LINE], None),
        (WASAPI, [LINE_2, LINE], [LINE, LINE_3], LINE_3),
        ("MME", [LONG[:31]], [LONG.replace("(", "(2- ")[:31]], "Microphone (2- Scarlett Solo US"),
        ("Core Audio", ["USB Audio", "USB Audio"], ["USB Audio"], None),
    ],
)
def test_a_device_is_known_again_and_never_taken_for_its_twin(host_api, before, after, expected):
    before = listed(host_api, before)
    found = Identity(before[0], before).find(listed(host_api, after))
    assert (found and found.name) == expected


def test_another_host_api_is_another_device():
    [device] = listed(WASAPI, [LINE])
    assert Identity(device, [device]).find(listed("MME", [LINE])) is None


def test_twins_that_swap_their_numbers_are_told_apart_by_their_sockets(plug):
    devices = listed("ALSA", [hw(1), hw(2)])
    plug(1, port="1-1")
    plug(2, port="1-2")
    first = Identity(devices[0], devices)
    plug(1, port="1-2")
    plug(2, port="1-1")
    assert first.find(devices) == devices[1]


def test_a_serial_number_outweighs_the_socket(plug):
    devices = listed("ALSA", [hw(1), hw(2)])
    plug(1, port="1-1", serial="A")
    first = Identity(devices[0], devices[:1])
    plug(1, port="1-1", serial="B")
    assert first.find(devices[:1]) is None
    plug(2, port="1-2", serial="A")
    assert first.find(devices) == devices[1]
