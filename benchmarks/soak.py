"""A night at real speed, through PortAudio, with a set list, every sink and two pages open.

Usage, from the top folder: python -m benchmarks.soak [MINUTES]
It needs Linux, and the system packages of the tests. An hour takes 2 GB of disk.
"""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, chdir, closing
from pathlib import Path

import numpy as np
import psutil
import soundfile
import soxr
from playwright.sync_api import sync_playwright

from benchmarks.material import COMMAND, RATE, write_piece
from benchmarks.memory import megabytes as megabytes_of
from tests.conftest import SoundServer
from tests.show.sinks.test_osc_tcp import Desk
from tests.system import Receiver, read_events, unused_port
from tests.timecode import Jack

DEVICE_RATE, PIECE_SECONDS, GAP_SECONDS = 44100, 225, 12

# The command as it is, but its driver notes when each block leaves PortAudio's process.
SHOW = """
from livealign.cli import main
from livealign.show.sources import driver
source = open(driver.__file__).read().replace("            _send(pipe, message)", (
    "            print(time.monotonic(), len(message[0]), file=STAMPS)\\n"
    "            _send(pipe, message)"
))
driver.__file__ = "stamping_driver.py"
with open(driver.__file__, "w") as file:
    file.write("STAMPS = open('stamps.txt', 'a', buffering=1)\\n" + source)
main()
"""


def write_night(minutes):
    """Write night.wav, and return the tables of a set list with a cue and a beat on every beat."""
    times = np.arange(0.5, PIECE_SECONDS - 2, 0.5)
    Path("beats.txt").write_text("".join(f"{t}\t{t}\t{n % 4 + 1}\n" for n, t in enumerate(times)))
    tables, gap = "", np.random.default_rng(0).normal(0, 0.002, GAP_SECONDS * DEVICE_RATE)
    with soundfile.SoundFile("night.wav", "w", DEVICE_RATE, 1, "PCM_16") as night:
        while night.frames < minutes * 60 * DEVICE_RATE or tables.count("piece") < 2:
            reference, live = write_piece(".", PIECE_SECONDS, seed=tables.count("piece"))
            sound = np.append(gap, soxr.resample(soundfile.read(live)[0], RATE, DEVICE_RATE))
            night.write(sound[: max(round(minutes * 60 * DEVICE_RATE) - night.frames, 0)])
            tables += f'[[piece]]\nreference="{reference}"\ncues="beats.txt"\nbeats="beats.txt"\n'
    return tables


def run(stack, tables):
    """Play the night. Return the cues that each receiver had, and the show's memory and CPU."""
    jack, server = stack.enter_context(Jack()), SoundServer(Path.cwd())
    server.start()
    stack.callback(server.stop)
    env = server.env | jack.variables | {"PULSE_SINK": "ltc"}
    second_sink = "pactl", "load-module", "module-null-sink", "sink_name=ltc"
    subprocess.run(second_sink, env=env, check=True, capture_output=True)
    osc, udp, node = (stack.enter_context(closing(Receiver())) for _ in range(3))
    tcp, port = stack.enter_context(Desk()), unused_port(1)
    midi, _ = jack.monitor("desk"), jack.monitor("clock")
    Path("show.toml").write_text(
        f'device="pulse"\nrecord="in.wav"\nlog="log.csv"\nevents="events.csv"\nmonitor={port}\n'
        f'control={unused_port()}\nosc="{osc.address}"\nartnet="{node.address}"\nmtc="clock"\n'
        'midi_clock="clock"\nltc=["pulse", "ltc.wav"]\n'
        f'[[output]]\npreset="qlab"\nport={udp.port}\nposition="/at"\n'
        f'[[output]]\npreset="eos-tcp"\nport={tcp.port}\n[[output]]\nmidi="desk"\n{tables}'
    )
    command = [sys.executable, "-c", SHOW, "follow", "--show", "show.toml"]
    with Path("said.txt").open("w") as said:
        show = psutil.Popen(command, env=env, stdin=subprocess.DEVNULL, stderr=said)
    stack.callback(lambda: show.poll() is None and show.kill())
    while "Listening" not in Path("said.txt").read_text():
        assert show.poll() is None, Path("said.txt").read_text()
        time.sleep(0.1)
    browser = stack.enter_context(sync_playwright()).chromium.launch(
        executable_path=shutil.which("chromium"),
        args=["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--disable-gpu"],
    )
    for page in "", "text":
        browser.new_page().goto(f"http://127.0.0.1:{port}/{page}")
    player = subprocess.Popen(["paplay", "--device=stage", "night.wav"], env=env)
    megabytes, started = [], (time.monotonic(), sum(show.cpu_times()[:2]))
    while player.poll() is None:
        megabytes.append(sum(megabytes_of("RssAnon", x.pid) for x in (show, *show.children())))
        time.sleep(5)
    share = (sum(show.cpu_times()[:2]) - started[1]) / (time.monotonic() - started[0])
    time.sleep(2)
    show.send_signal(signal.SIGINT)
    print(f"Exit code {show.wait()}; {share:.0%} of a core, without its drivers' processes")
    time.sleep(1)
    counts = {
        "OSC": len(osc.messages("/livealign/cue")),
        "a preset": sum(packet.startswith(b"/cue/") for _, packet in udp.packets),
        "TCP": tcp.heard.count(b"/fire"),
        "MIDI": sum(message[0] == 0xF0 for message in midi.messages()),
    }
    return osc.messages("/livealign/cue"), counts, megabytes


def check_samples():
    played, recorded = (soundfile.read(x, dtype="float32")[0] for x in ("night.wav", "in.wav"))
    first, heard_first = np.argmax(played != 0), np.argmax(recorded != 0)
    played, recorded = played[first:], recorded[heard_first:][: len(played) - first]
    wrong = len(played) - np.sum(played[: len(recorded)] == recorded)
    print(f"Samples: {wrong} of {len(played)} are lost or changed")


def check_cues(received, counts):
    tables = "".join(Path("show.toml").read_text().partition("[[piece]]")[1:])
    Path("again.toml").write_text(tables)
    options = "--input", "in.wav", "--fast", "--events", "again.csv"
    subprocess.run([*COMMAND, "follow", "--show", "again.toml", *options], capture_output=True)
    fired = read_events("events.csv", "cue")
    print(
        f"Cues: {len(fired)} fired, {len(read_events('events.csv', 'skipped'))} skipped; {counts}"
    )
    print(
        f"The recording, followed again, fires the same: {fired == read_events('again.csv', 'cue')}"
    )
    stamps, sizes = np.loadtxt("stamps.txt").T
    samples = np.rint(np.array([each[0] for each in fired]) * DEVICE_RATE)
    delays = [at for at, *_ in received] - stamps[np.searchsorted(np.cumsum(sizes), samples)]
    median, high, worst = 1000 * np.quantile(delays, (0.5, 0.99, 1))
    print(f"From block to OSC: median {median:.1f} ms, 99% {high:.1f} ms, worst {worst:.0f} ms")
    highs = (1000 * np.quantile(each, 0.99) for each in np.array_split(delays, 6))
    print("Its 99% by sixths:", *(f"{each:.1f}" for each in highs))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        os.environ["LIVEALIGN_CACHE"] = folder
        set_list = write_night(float(sys.argv[1]) if sys.argv[1:] else 60)
        with ExitStack() as stack:
            received, counts, megabytes = run(stack, set_list)
        lines = Path("said.txt").read_text().splitlines()
        print(*(line for line in lines if line.startswith(("Warning", "Error"))), sep="\n")
        print("MB, by sixths:", *(f"{np.median(x):.0f}" for x in np.array_split(megabytes, 6)))
        check_samples()
        check_cues(received, counts)
