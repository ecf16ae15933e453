"""Real parts outside Python: the command, system programs and sockets."""

import shutil
import socket
import subprocess
import sys
import threading
import time

import pytest
from pythonosc.osc_message import OscMessage

COMMAND = [sys.executable, "-m", "livealign"]


def livealign(*arguments, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=240, **options)


def start_livealign(*arguments, **options):
    """Start the command, and return once it is listening."""
    command = [*COMMAND, *map(str, arguments)]
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options)
    said = []
    for line in process.stderr:
        if line.startswith("Listening"):
            return process
        said.append(line)
    pytest.fail(f"it ended before it listened: {''.join(said)}")


def assert_refused(result, *words):
    """Bad input gets exit code 1 and a single line that holds these words."""
    assert result.returncode == 1, result.stderr
    assert len(result.stderr.splitlines()) == 1, result.stderr
    for word in words:
        assert str(word) in result.stderr


def need(program, package):
    if not shutil.which(program):
        pytest.skip(f"needs {program}, from the system package {package}")


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.02)


class Receiver:
    """A UDP socket on loopback that keeps each OSC message with its time of arrival."""

    def __init__(self):
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.settimeout(0.2)
        self.port = self.socket.getsockname()[1]
        self.address = f"127.0.0.1:{self.port}"
        self.packets = []
        self._is_closing = False
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    def _run(self):
        while True:
            try:
                packet = self.socket.recv(65536)
                self.packets.append((time.monotonic(), packet))
            except TimeoutError:
                if self._is_closing:
                    return

    def close(self):
        """Take in whatever is still on its way, then stop."""
        self._is_closing = True
        self._thread.join()
        self.socket.close()

    def messages(self, address):
        """Return `(time, *arguments)` for each message to this address."""
        prefix = address.encode() + b"\0"
        return [(at, *OscMessage(p).params) for at, p in self.packets[:] if p.startswith(prefix)]

    def values(self, address):
        return [message[1] for message in self.messages(address)]
