"""A set of 30 pieces of four minutes, beside one such piece. It needs Linux and 1 GB of disk.

Usage, from the top folder: python -m benchmarks.set_list [FOLDER]
The pieces are kept in the folder, if one is given.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from threading import Thread

import numpy as np
import psutil
import soundfile
from pythonosc.udp_client import SimpleUDPClient

from benchmarks.material import RATE, measure, write_piece
from benchmarks.memory import megabytes
from livealign import Label, write_labels
from tests.system import Receiver, start_livealign

PIECES, SECONDS, CUES, GOS = 30, 240, 900, 500


def write_show(folder, count):
    tables = []
    for seed in range(count):
        if not (reference := folder / f"reference-{SECONDS}-{seed}.wav").exists():
            write_piece(folder, SECONDS, seed)
        tables.append(f'[[piece]]\nreference = "{reference.name}"\ncues = "cues.txt"\n')
    write_labels(
        [Label(t, t, "") for t in np.linspace(1, SECONDS - 9, CUES // count)], folder / "cues.txt"
    )
    (show := folder / f"{count}.toml").write_text("".join(tables))
    return show


def start(show, receiver):
    """Return the show's process once it listens, and how long that took."""
    pipe = "--input", "-", "--pcm", f"s16le:{RATE}:1", "--osc", receiver.address, "--control", 0
    began = time.monotonic()
    process = start_livealign("follow", "--show", show, *pipe, "--disarmed", stdin=subprocess.PIPE)
    seconds = time.monotonic() - began
    Thread(target=process.stderr.read, daemon=True).start()
    return process, seconds


def feed(process, audio):
    began, hop = time.monotonic(), RATE // 100
    for at in range(0, len(audio), hop):
        time.sleep(max(began + at / RATE - time.monotonic(), 0))
        process.stdin.buffer.write(audio[at : at + hop].tobytes())
        process.stdin.flush()


def stop(process):
    process.stdin.close()
    process.wait()


def go_latencies_ms(process, receiver, audio):
    host, port = re.search(r"control is on (\S+)", process.said)[1].split(":")
    (feeder := Thread(target=feed, args=(process, audio))).start()
    sent, before = [], len(receiver.messages("/livealign/cue"))
    with SimpleUDPClient(host, int(port)) as client:
        for gap in np.random.default_rng(0).uniform(0.04, 0.16, GOS):
            time.sleep(gap)
            sent.append(time.monotonic())
            client.send_message("/livealign/go", [])
    feeder.join()
    arrived = [message[0] for message in receiver.messages("/livealign/cue")[before:]]
    return 1000 * (np.array(arrived) - sent)


def searching_share(show, foreign):
    """Return the CPU time for each second of a file, less that of starting."""
    costs, path = [], show.with_name("foreign.wav")
    for seconds in (1, 301):
        soundfile.write(path, np.resize(foreign, seconds * RATE), RATE)
        costs.append(measure("follow", "--show", show, "--input", path, "--fast")[0])
    return (costs[1] - costs[0]) / 300


def figures(show, foreign):
    with closing(Receiver()) as receiver:
        waits = []
        for _ in range(6):
            process, seconds = start(show, receiver)
            waits.append(seconds)
            stop(process)
        process, _ = start(show, receiver)
        used = psutil.Process(process.pid).cpu_times
        before = sum(used()[:2])
        feed(process, foreign)
        share = (sum(used()[:2]) - before) / (len(foreign) / RATE)
        latencies_ms = go_latencies_ms(process, receiver, foreign)
        peak = megabytes("VmHWM", process.pid)
        stop(process)
    return {
        "Listening, with an empty cache (s)": waits[0],
        "Listening, with a full cache (s)": np.median(waits[1:]),
        "Searching, with --fast (% of a core)": 100 * searching_share(show, foreign),
        "Searching in real time, with OSC (% of a core)": 100 * share,
        "Peak memory (MB)": peak,
        "GO to its packet, median (ms)": np.median(latencies_ms),
        "GO to its packet, 99% (ms)": np.quantile(latencies_ms, 0.99),
    }


with tempfile.TemporaryDirectory() as scratch:
    os.environ["LIVEALIGN_CACHE"], folder = scratch, Path(sys.argv[1] if sys.argv[1:] else scratch)
    # Music that is not in the set, so that the search never rests.
    foreign = soundfile.read(write_piece(folder, 60, PIECES)[1], dtype="int16")[0][::-1].copy()
    many, one = (figures(write_show(folder, count), foreign) for count in (PIECES, 1))
    for name, value in many.items():
        print(f"{name}: {value:.1f}, {value / one[name]:.1f} times one piece's {one[name]:.1f}")
