"""Opening and reopening, against a mock of sounddevice in the driver's real process."""

import json
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from livealign import DeviceError
from livealign.show.sources import capture, connection
from livealign.show.sources.capture import DeviceSource
from livealign.show.sources.devices import Device
from tests.system import wait_until

MOCK = Path(__file__).with_name("mock")


def card(name="USB Audio: - (hw:91,0)", *, unit=1, host_api="ALSA", channels=2, fault=None):
    return {"name": name, "unit": unit, "host_api": host_api, "channels": channels, "fault": fault}


class Rack:
    def __init__(self, folder):
        self.path = folder / "devices.json"

    def plug(self, *cards):
        """Make these the only devices, and return them as they are listed."""
        self.path.with_suffix(".new").write_text(json.dumps(cards))
        self.path.with_suffix(".new").replace(self.path)
        return [
            Device(n, each["name"], each["host_api"], each["channels"], 48000, is_default=n == 0)
            for n, each in enumerate(cards)
        ]

    def drivers(self):
        """Return, for each process that has opened a stream, whether it still runs."""
        return [is_running(int(path.stem)) for path in self.path.parent.glob("*.pid")]


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.fixture
def rack(tmp_path, monkeypatch):
    rack = Rack(tmp_path)
    monkeypatch.setenv("MOCK_DEVICES", str(rack.path))
    monkeypatch.syspath_prepend(MOCK)
    monkeypatch.setattr(capture, "_RETRY_SECONDS", 0.05)
    monkeypatch.setattr(connection, "_STALL_SECONDS", 0.4)
    return rack


def next_value(source):
    """Return the next sample that is no stand-in for lost audio."""
    heard = []

    def has_heard():
        while len(block := source.read(source.clock())) and not heard:
            heard.extend(block[block != 0])
        return heard

    wait_until(has_heard)
    return round(float(heard[0]), 2)


def wait_for_loss(source):
    wait_until(lambda: source.is_down)
    while len(source.read(source.clock())):
        pass


def test_a_stream_that_hangs_in_close_blocks_neither_the_reopening_nor_the_end(rack):
    source = DeviceSource(*rack.plug(card(fault="hang")), channel=2)
    with source:
        assert next_value(source) == 1.02
        rack.plug()
        wait_for_loss(source)
        rack.plug(card(fault="hang", unit=2))
        assert next_value(source) == 2.02
        assert not source.is_down
    assert set(rack.drivers()) == {False}


def test_a_hung_driver_does_not_outlive_a_killed_show(rack):
    script = (
        f"import sys; sys.path.insert(0, {str(MOCK)!r})\n"
        "from livealign.show.sources import capture, devices\n"
        "with capture.DeviceSource(devices.input_devices()[0]): input('open\\n')"
    )
    rack.plug(card(fault="hang"))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], text=True, **pipes) as show:
        assert "open\n" in show.stdout
        assert rack.drivers() == [True]
        show.kill()
    wait_until(lambda: rack.drivers() == [False])


def test_the_device_comes_back_under_a_new_name_and_its_twin_is_left_alone(rack):
    twin = card("USB Audio: - (hw:91,0)", unit=1)
    source = DeviceSource(rack.plug(twin, card("USB Audio: - (hw:92,0)", unit=2))[1])
    with source:
        assert next_value(source) == 2.01
        rack.plug(twin)
        wait_for_loss(source)
        with pytest.warns(UserWarning, match=r"back as .*hw:93"):  # noqa: PT031
            rack.plug(twin, card("USB Audio: - (hw:93,0)", unit=2))
            assert next_value(source) == 2.01


def test_twins_of_one_name_can_be_opened_with_a_warning(rack):
    twins = (card("USB Audio", unit=unit, host_api="Core Audio") for unit in (1, 2))
    source = DeviceSource(rack.plug(*twins)[1])
    with pytest.warns(UserWarning, match="cannot be found again"), source:
        assert next_value(source) == 2.01


def test_wasapi_gives_any_input_of_a_device_with_many(rack):
    source = DeviceSource(*rack.plug(card(host_api="Windows WASAPI", channels=8)), channel=3)
    with source:
        assert next_value(source) == 1.03


@pytest.mark.parametrize(("fault", "words"), [("busy", "Device unavailable"), ("crash", "crashed")])
def test_a_device_that_does_not_open_is_refused_with_the_reason(rack, fault, words):
    with pytest.raises(DeviceError, match=words), DeviceSource(*rack.plug(card(fault=fault))):
        pass


def test_a_channel_is_in_doubt_where_no_sound_server_can_be_asked(rack, monkeypatch):
    monkeypatch.setenv("PATH", "")
    source = DeviceSource(*rack.plug(card("pulse", channels=32)), channel=3)
    with pytest.warns(UserWarning, match="Channel 3 .* may be another input"), source:
        pass
