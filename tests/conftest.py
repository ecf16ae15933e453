import ctypes.util
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
import soundfile
from hypothesis import settings

from livealign import Reference
from tests import nights, scores, stage
from tests.system import COMMAND, Receiver, need, wait_until
from tests.timecode import Jack

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def cache_folder(tmp_path_factory, monkeypatch):
    """No test finds what another has left, and none touches the user's cache."""
    monkeypatch.setenv("LIVEALIGN_CACHE", str(folder := tmp_path_factory.mktemp("cache")))
    return folder


@pytest.fixture(scope="session")
def reference_path(tmp_path_factory):
    path = tmp_path_factory.mktemp("reference") / "reference.flac"
    soundfile.write(path, stage.render(stage.score(), rate=44100), 44100)
    return path


@pytest.fixture(scope="session")
def reference(reference_path):
    return Reference.load(reference_path)


@pytest.fixture(scope="session")
def take():
    return stage.perform(1.0, (0, stage.BEATS), 2.0)


@pytest.fixture(scope="session")
def take_path(take, tmp_path_factory):
    return take.save(tmp_path_factory.mktemp("take") / "take.wav")


@pytest.fixture(scope="session")
def waltz_path(tmp_path_factory):
    return scores.write(tmp_path_factory.mktemp("waltz") / "waltz.musicxml", scores.waltz())


@pytest.fixture(scope="session")
def waltz(waltz_path):
    return Reference.load(waltz_path)


@pytest.fixture(scope="module")
def jack():
    with Jack() as server, pytest.MonkeyPatch.context() as patch:
        for name, value in server.variables.items():
            patch.setenv(name, value)
        yield server


@pytest.fixture
def pieces(tmp_path):
    return nights.write_set(tmp_path)


@pytest.fixture
def receiver():
    receiver = Receiver()
    yield receiver
    receiver.close()


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    need("chromium", "chromium")
    quiet = "disable-gpu", "disable-quic", "disable-background-networking", "mute-audio"
    # No name resolves, so the browser can reach nothing but the servers that the tests start.
    flags = [*quiet, "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "no-proxy-server"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=[f"--{flag}" for flag in flags]
        )


@pytest.fixture
def page(browser):
    page, problems = browser.new_page(), []
    page.on("pageerror", problems.append)
    yield page
    page.close()
    assert not problems


class SoundServer:
    """A private PulseAudio server: what is played into it comes out of PortAudio's input."""

    def __init__(self, home):
        self._socket = home / "socket"
        (home / ".asoundrc").write_text("pcm.!default pulse\n")
        self.env = os.environ | {
            "HOME": str(home),
            "XDG_RUNTIME_DIR": str(home),
            "PULSE_SERVER": f"unix:{self._socket}",
            "PULSE_SOURCE": "stage.monitor",
        }

    def start(self):
        modules = (
            "module-null-sink sink_name=stage norewinds=1",
            f"module-native-protocol-unix auth-anonymous=1 socket={self._socket}",
        )
        command = ["pulseaudio", "-n", "--exit-idle-time=-1", *(f"--load={m}" for m in modules)]
        self._process = subprocess.Popen(command, env=self.env, stderr=subprocess.DEVNULL)
        probe = ["pactl", "info"]
        wait_until(lambda: not subprocess.run(probe, env=self.env, capture_output=True).returncode)

    def stop(self):
        self._process.terminate()
        self._process.wait()

    def play(self, path):
        subprocess.run(["paplay", "--device=stage", path], env=self.env, check=True, timeout=120)


@pytest.fixture
def sound_server():
    need("pulseaudio", "pulseaudio")
    need("paplay", "pulseaudio-utils")
    if not ctypes.util.find_library("portaudio"):
        pytest.skip("needs PortAudio, from the system package libportaudio2")
    if not any(Path("/usr").glob("lib*/**/alsa-lib/libasound_module_pcm_pulse.so")):
        pytest.skip("needs ALSA's PulseAudio plugin, from the system package libasound2-plugins")
    with tempfile.TemporaryDirectory() as home:  # A socket's path has to be short.
        server = SoundServer(Path(home))
        server.start()
        yield server
        server.stop()


def pytest_sessionstart(session):
    """Compile the kernels once, where each worker would. Compiled and cached ones also round their
    last digit differently, which tests that compare two runs would notice."""
    if getattr(session.config.option, "numprocesses", 0):
        os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Its idle threads spin, and no core is idle.
        with tempfile.TemporaryDirectory() as folder:
            env = os.environ | {"LIVEALIGN_CACHE": folder}
            subprocess.run([*COMMAND, "demo", "--fast"], cwd=folder, env=env, capture_output=True)


def pytest_sessionfinish(session):
    """CI has every system package, so a skipped test there is a failure."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("LIVEALIGN_FORBID_SKIPS") and reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
