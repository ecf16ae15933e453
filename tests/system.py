"""Real parts outside Python: the command, system programs and sockets."""

import csv
import io
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from pythonosc.osc_message import OscMessage

from livealign.cli import main
from tests.stage import RATE

COMMAND = [sys.executable, "-m", "livealign"]
LOG_AND_RECORD = "--log", "log.csv", "--record", "in.wav"


def livealign(*arguments, cwd=".", **options):
    """Run the command to its end: in this process, which saves seconds, unless `options` for a
    process of its own are given."""
    words = [*map(str, arguments)]
    if options:
        options = {"capture_output": True, "text": True, "timeout": 240, "cwd": cwd} | options
        result = subprocess.run([*COMMAND, *words], **options)
        result.stderr = result.stderr and _without_compiling(result.stderr)
        return result
    stdout, stderr = io.StringIO(), io.StringIO()
    with (
        chdir(cwd),
        redirect_stdout(stdout),
        redirect_stderr(stderr),
        patch.object(sys, "argv", ["livealign", *words]),
        warnings.catch_warnings(action="default", category=UserWarning),
        pytest.raises(SystemExit) as ending,
    ):
        main()
    code = ending.value.code or 0
    return subprocess.CompletedProcess(
        words, code, stdout.getvalue(), _without_compiling(stderr.getvalue())
    )


def _without_compiling(said):
    """Whether that is said depends on which tests have run before."""
    return re.sub(r"Compiling for this machine.*\n", "", said) if isinstance(said, str) else said


def start_livealign(*arguments, **options):
    """Start the command, and return once it is listening."""
    command = [*COMMAND, *map(str, arguments)]
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options)
    process.said = ""
    for line in process.stderr:
        process.said += line
        if line.startswith("Listening"):
            return process
    pytest.fail(f"it ended before it listened: {process.said}")


def listen(reference_path, sound_server, receiver, folder):
    """Follow the sound server's stream, keeping a log and a recording in the folder."""
    options = "--device", "pulse", "--osc", receiver.address, *LOG_AND_RECORD
    return start_livealign("follow", reference_path, *options, env=sound_server.env, cwd=folder)


def unused_port(kind=socket.SOCK_DGRAM):
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def read_table(path):
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="ascii")


def read_events(path, *kinds):
    """Return `(live_time, event, number, label)` for each row of these kinds."""
    with Path(path).open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["event"] in kinds]
    return [(float(x["live_time"]), x["event"], x["number"], x["label"]) for x in rows]


def follow_fast(reference_path, take, folder, *options):
    """Follow a take to its end, and return what was said."""
    arguments = "--input", take.save(folder / "take.wav"), "--fast", *options
    result = livealign("follow", reference_path, *arguments, cwd=folder)
    assert result.returncode == 0, result.stderr
    return result.stderr


class FedShow:
    """`livealign follow` on standard input, so that a test decides when each sample arrives."""

    def __init__(self, reference_path, receiver, *options, **popen):
        pipe = "--input", "-", "--pcm", f"f32le:{RATE}:1", "--osc", receiver.address
        self._folder, self._samples = tempfile.TemporaryDirectory(), 0
        self._log = Path(self._folder.name, "log.csv")
        self.process = start_livealign(
            "follow",
            reference_path,
            *pipe,
            "--log",
            self._log,
            *options,
            stdin=subprocess.PIPE,
            **popen,
        )

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.said = self.process.said + self.process.communicate(timeout=60)[1]
        self._folder.cleanup()
        assert "Traceback" not in self.said, self.said

    def feed(self, audio):
        """Return once the audio has been followed."""
        self.process.stdin.buffer.write(audio.astype("<f4").tobytes())
        self.process.stdin.flush()
        self._samples += len(audio)
        wait_until(lambda: self._log.read_text().count("\n") > self._samples * 100 // RATE)

    def address(self, what):
        return re.search(rf"{what} is (?:on|at) (\S+)", self.process.said)[1]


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
        self.socket.settimeout(0.05)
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
