"""Readers of timecode and MIDI that are not ours: libltc, and JACK with its clients."""

import ctypes
import ctypes.util
import os
import re
import signal
import subprocess
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pytest
import soundfile

from livealign import Show, ShowSettings
from tests import stage
from tests.system import need, wait_until

EXACT = {24: 24, 25: 25, 29.97: Fraction(30000, 1001), 30: 30}


def count_frames(fps, hours, minutes, seconds, frames):
    minutes += 60 * hours
    dropped = 2 * (minutes - minutes // 10) if fps == 29.97 else 0
    return (60 * minutes + seconds) * round(fps) + frames - dropped


class Ltc(NamedTuple):
    """What libltc has read, with a row for each frame."""

    times: np.ndarray  # Of the first edge, in seconds.
    lengths: np.ndarray
    numbers: np.ndarray
    labels: list[tuple[int, int, int, int]]
    words: list[int]


def read_ltc(samples, rate, fps):
    if not (name := ctypes.util.find_library("ltc")):
        pytest.skip("needs libltc, from the system package libltc11")
    libltc = ctypes.CDLL(name)
    libltc.ltc_decoder_create.restype = ctypes.c_void_p
    decoder = ctypes.c_void_p(libltc.ltc_decoder_create(round(rate / fps), 32))
    frame, time = ctypes.create_string_buffer(512), ctypes.create_string_buffer(32)
    samples, spans, labels, words = np.ascontiguousarray(samples, np.float32), [], [], []
    for at in range(0, len(samples), 1024):
        block = samples[at : at + 1024]
        pointer, size = ctypes.c_void_p(block.ctypes.data), ctypes.c_size_t(len(block))
        libltc.ltc_decoder_write_float(decoder, pointer, size, ctypes.c_int64(at))
        while libltc.ltc_decoder_read(decoder, frame):
            libltc.ltc_frame_to_time(time, frame, 0)
            spans.append(np.frombuffer(frame.raw, np.int64, 2, 16) / rate)
            labels.append(tuple(time.raw[9:13]))
            words.append(int.from_bytes(frame.raw[:10], "little"))
    libltc.ltc_decoder_free(decoder)
    starts, ends = np.reshape(spans, (-1, 2)).T
    numbers = np.array([count_frames(fps, *each) for each in labels], int)
    return Ltc(starts, ends - starts, numbers, labels, words)


class Program:
    """A process whose lines are kept."""

    def __init__(self, *command, env=None):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        command = ["stdbuf", "-oL", *map(str, command)]
        self.process, self.lines = subprocess.Popen(command, env=env, text=True, **pipes), []
        self._thread = threading.Thread(target=self._keep)
        self._thread.start()

    def _keep(self):
        for line in self.process.stdout:
            self.lines.append(line.strip())

    def tell(self, line):
        print(line, file=self.process.stdin, flush=True)

    def close(self):
        self.process.send_signal(signal.SIGINT)  # A JACK client that just dies stalls the server.
        try:
            self.process.wait(3)
        except subprocess.TimeoutExpired:
            self.process.kill()
        self._thread.join()
        self.process.communicate()


class Jack(ExitStack):
    """A private JACK server with no sound card. It ends the programs that it has started."""

    def __init__(self, period=256):
        super().__init__()
        need("jackd", "jackd2")
        name = f"test{uuid.uuid4().hex[:8]}"
        self.variables = {
            "JACK_DEFAULT_SERVER": name,
            "JACK_NO_AUDIO_RESERVATION": "1",
            "JACK_NO_START_SERVER": "1",
        }
        # Without -S, a client that is late under load loses messages.
        self._command = "jackd", "-n", name, "-r", "-S", "-t", 200, "-d", "dummy", "-p", period
        self.restart()

    def restart(self):
        self.server = self.start(*self._command)
        wait_until(lambda: "system:" in self.ports())

    def start(self, *command, **variables):
        program = Program(*command, env=os.environ | self.variables | variables)
        self.callback(lambda: program.process.stdout.closed or program.close())
        return program

    def run(self, *command):
        env = os.environ | self.variables
        return subprocess.run(command, env=env, capture_output=True, text=True, timeout=60).stdout

    def ports(self):
        return self.run("jack_lsp")

    def monitor(self, name):
        """Start a port `NAME:input`. Its `messages` are those that it has had."""
        program = self.start("jack_midi_dump", "-a", name)
        program.messages = lambda: [message for _, message in timed_messages(program)]
        wait_until(lambda: f"{name}:input" in self.ports())
        return program

    def xjadeo(self, folder, fps, seconds):
        """Start xjadeo on a film, with a port for MTC. Its `frame` is the one that it shows."""
        import av

        need("xjadeo", "xjadeo")
        need("Xvfb", "xvfb")
        with av.open(path := str(folder / "film.avi"), "w") as film:
            stream = film.add_stream("mjpeg", fps, width=16, height=16, pix_fmt="yuvj420p")
            for _ in range(seconds * fps):
                black = av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), np.uint8), "rgb24")
                film.mux(stream.encode(black))
            film.mux(stream.encode())
        screen = self.start("Xvfb", "-displayfd", 1, "-nolisten", "tcp", "-screen", 0, "64x64x24")
        wait_until(lambda: screen.lines)
        variables = {"DISPLAY": f":{screen.lines[0]}", "HOME": str(folder)}
        player = self.start("xjadeo", "-R", "-S", "-J", "-f", 100, path, **variables)
        player.tell("midi driver jack\nmidi connect -1")
        wait_until(lambda: re.search(r"xjadeo.*:", self.ports()))

        def frame():
            seen = len(player.lines)
            player.tell("get position")
            wait_until(lambda: any("position=" in each for each in player.lines[seen:]))
            return int(re.search(r"position=(\d+)", "".join(player.lines[seen:]))[1])

        player.frame = frame
        return player


def timed_messages(monitor):
    """Return the sample at which each message came, and its bytes."""
    rows = (re.match(r"(\d+):((?: [0-9a-f]{2}\b)+)", line) for line in monitor.lines[:])
    return [(int(row[1]), bytes.fromhex(row[2])) for row in rows if row]


@contextmanager
def running(reference, audio, folder, **settings):
    """Play audio into a show in real time. Its `said` are its lines so far."""
    soundfile.write(folder / "live.wav", audio, stage.RATE)
    # An output that maps nothing, or the show would send OSC to the usual port.
    settings = {"output": [{"port": 9}]} | settings
    show = Show(ShowSettings(reference=reference, input=folder / "live.wav", **settings))
    show.said = said = []
    show.has_said = lambda words, times=1: sum(words in line for line in said[:]) >= times
    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(show.run, on_message=said.append)
        try:
            wait_until(lambda: show.has_said("Listening") or run.done())
            yield show
        finally:
            show.stop()
            run.result()


def quiet(seconds=150):
    return np.random.default_rng(0).normal(0, 0.001, seconds * stage.RATE)


def chase(show, player, until):
    """Return the frames by which xjadeo is off the show's transport, again and again until then."""
    errors = []
    while show.position.live_time < until:
        before, shown, after = _frame(show), player.frame(), _frame(show)
        errors.append(shown - np.clip(shown, min(before, after), max(before, after)))
    return np.array(errors)


def _frame(show):
    motion = show._engine.status.motion
    return int(25 * motion.seconds) if motion else 0


def record_sink(sound_server, path):
    """Keep what a sound server plays, and return the process and a function that reads it."""
    command = "parec", "--device=stage.monitor", "--format=float32le", "--rate=48000"
    with path.open("wb") as file:
        process = subprocess.Popen(
            [*command, "--latency-msec=20"],
            env=sound_server.env,
            stdout=file,
            stderr=subprocess.DEVNULL,
        )

    def read():
        samples = np.fromfile(path, "<f4")
        return samples[: len(samples) // 2 * 2].reshape(-1, 2)

    return process, read
