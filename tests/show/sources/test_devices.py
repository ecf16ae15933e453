import pytest

from livealign import DeviceError
from livealign.show.sources.capture import DeviceSource
from livealign.show.sources.devices import Device, find_device

DEVICES = [
    Device(0, "USB Audio", "ALSA", 2, 48000, is_default=False),
    Device(3, "USB Audio Mixer", "ALSA", 18, 48000, is_default=True),
    Device(4, "Microphone", "WASAPI", 1, 44100, is_default=False),
    Device(7, "Microphone", "MME", 1, 44100, is_default=False),
]


@pytest.mark.parametrize(
    ("query", "number"), [(None, 3), ("4", 4), ("usb audio", 0), ("mixer", 3), ("micro mme", 7)]
)
def test_a_device_is_found_by_number_or_name(query, number):
    assert find_device(DEVICES, query).number == number


@pytest.mark.parametrize(
    ("query", "words"), [("1", "livealign devices"), ("desk", "desk"), ("Microphone", "4: .* 7: ")]
)
def test_an_unknown_or_ambiguous_device_is_refused(query, words):
    with pytest.raises(DeviceError, match=words):
        find_device(DEVICES, query)


@pytest.mark.parametrize("channel", [0, 3])
def test_a_missing_channel_is_refused(channel):
    with pytest.raises(DeviceError, match="from 1 to 2"):
        DeviceSource(DEVICES[0], channel=channel)
