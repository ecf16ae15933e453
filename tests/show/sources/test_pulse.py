"""Inputs behind a real sound server."""

import os
import subprocess

import numpy as np
import psutil
import pytest
import soundfile

from livealign import DeviceError
from livealign.show.sources.capture import DeviceSource
from livealign.show.sources.devices import Device
from tests import system
from tests.system import wait_until

# Listing the devices in this process would tie PortAudio to one test's server.
PULSE = Device(-1, "pulse", "ALSA", 32, 44100, is_default=False)
SURROUND = "front-left,front-right,rear-left,rear-right,front-center,lfe,side-left,side-right"
AUX = ",".join(f"aux{n}" for n in range(8))
STEP = 0.0002  # A few steps of the 16 bits that the sink has.


@pytest.fixture
def desk(sound_server, monkeypatch, tmp_path):
    """Return a function that adds a source whose input N holds the constant N / 100."""
    for name, value in (sound_server.env | {"PULSE_SOURCE": "desk.monitor"}).items():
        if os.environ.get(name) != value:
            monkeypatch.setenv(name, value)
    players = []

    def add(positions):
        count, path = positions.count(",") + 1, tmp_path / "inputs.wav"
        soundfile.write(path, np.tile(np.arange(1, count + 1) / 100, (30 * 8000, 1)), 8000, "FLOAT")
        sink = f"sink_name=desk norewinds=1 rate=44100 channels={count} channel_map={positions}"
        subprocess.run(["pactl", "load-module", "module-null-sink", sink], check=True)
        players.append(
            subprocess.Popen(["paplay", "--device=desk", f"--channel-map={positions}", path])
        )

    yield add
    for player in players:
        player.kill()
        player.wait()


def steady_value(source):
    heard = []

    def has_settled():
        while len(block := source.read(source.clock())):
            heard.extend(block[block != 0])
        return len(heard) > source.sample_rate // 10

    wait_until(has_settled)
    return np.median(heard)


@pytest.mark.parametrize(
    ("positions", "channel"),
    [(SURROUND, 1), (SURROUND, 3), (AUX, 5), ("front-left,front-right", 2)],
)
def test_channel_n_is_input_n_and_nothing_else(desk, positions, channel):
    desk(positions)
    source = DeviceSource(PULSE, channel=channel)
    with source:
        assert steady_value(source) == pytest.approx(channel / 100, abs=STEP)


def test_the_same_source_is_reopened_though_the_default_has_changed(desk, monkeypatch):
    desk(AUX)
    monkeypatch.delenv("PULSE_SOURCE")
    subprocess.run(["pactl", "set-default-source", "desk.monitor"], check=True)
    source = DeviceSource(PULSE, channel=3)
    with source:
        [recorder] = [each for each in psutil.Process().children() if each.name() == "parec"]
        recorder.kill()
        subprocess.run(["pactl", "set-default-source", "stage.monitor"], check=True)
        wait_until(lambda: source.is_down)
        while len(source.read(source.clock())):
            pass
        assert steady_value(source) == pytest.approx(0.03, abs=STEP)


def test_a_channel_that_only_the_plugin_claims_is_refused(desk):
    desk(AUX)
    source = DeviceSource(PULSE, channel=12)
    with pytest.raises(DeviceError, match=r"desk\.monitor.* 1 to 8"), source:
        pass


@pytest.mark.parametrize("start", [0, 3])
def test_a_show_and_its_driver_come_first_unless_the_user_has_chosen(
    start, reference_path, sound_server, receiver, tmp_path, monkeypatch
):
    nice = ["nice", "-n", str(start)]
    monkeypatch.setattr(system, "COMMAND", [*nice, *system.COMMAND])
    chosen = int(subprocess.check_output([*nice, "nice"]))
    allowed = int(subprocess.check_output([*nice, "nice", "-n", "-10", "nice"]))
    with system.listen(reference_path, sound_server, receiver, tmp_path) as process:
        show = psutil.Process(process.pid)
        found = [each.nice() for each in (show, *show.children())]
        process.terminate()
    assert found == [chosen or allowed] * 2
