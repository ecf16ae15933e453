import pytest

from livealign import DeviceError
from livealign.show.sources.capture import DeviceSource
from livealign.show.sources.devices import Device, find_device

DEVICES = [
    Device(0, "USB Audio", "ALSA", 2, 48000, is_default=False),
    Device(3, "USB Audio Mixer", "ALSA", 18, 48000, is_default=True),
    Device(4, "Microphone", "JACK Audio Connection Kit", 1, 44100, is_default=False),
    Device(7, "Microphone", "ALSA", 1, 44100, is_default=False),
]
# In PortAudio's order. MME cuts names at 31 characters, and has the default.
WINDOWS = [
    Device(number, name, host_api, 2, 48000, is_default=number == 1)
    for number, (host_api, name) in enumerate(
        [
            ("MME", "Microsoft Sound Mapper - Input"),
            ("MME", "Microphone Array (Realtek(R) Au"),
            ("MME", "Line (USB Audio CODEC)"),
            ("Windows DirectSound", "Primary Sound Capture Driver"),
            ("Windows DirectSound", "Microphone Array (Realtek(R) Audio)"),
            ("Windows DirectSound", "Line (USB Audio CODEC)"),
            ("Windows WASAPI", "Line (USB Audio CODEC)"),
            ("Windows WASAPI", "Microphone Array (Realtek(R) Audio)"),
            ("Windows WDM-KS", "Line (USB Audio CODEC)"),
            ("Windows WDM-KS", "Stereo Mix (Realtek HD Audio Stereo input)"),
        ]
    )
]


@pytest.mark.parametrize(
    ("query", "number"), [(None, 3), ("4", 4), ("usb audio", 0), ("mixer", 3), ("micro alsa", 7)]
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


@pytest.mark.parametrize(
    ("query", "number"),
    [
        (None, 7),
        ("USB Audio", 6),
        ("Line (USB Audio CODEC)", 6),
        ("Microphone Array (Realtek(R) Au", 7),
        ("USB Audio MME", 2),
        ("2", 2),
        ("stereo mix", 9),
    ],
)
def test_on_windows_the_best_host_api_is_picked_unless_one_is_asked_for(query, number):
    assert find_device(WINDOWS, query).number == number


def test_on_windows_two_devices_are_still_ambiguous():
    with pytest.raises(DeviceError, match=r"\(6: [^;]*; 7: [^;]*\)"):
        find_device(WINDOWS, "audio")
