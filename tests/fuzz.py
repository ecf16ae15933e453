"""Damaged input for our own parsers, which must give a sound result or our error, and be quick.

Usage: python -m tests.fuzz SECONDS [TARGET...] [--seed N]

A target is a function of bytes and a scratch file, with inputs to start from. `test_fuzz.py` gives
each a short run.
"""

import argparse
import faulthandler
import io
import math
import random
import socket
import struct
import tempfile
import time
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import count, takewhile
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from pythonosc.osc_message_builder import build_msg

from livealign import (
    Alignment,
    Follower,
    InputError,
    Label,
    Reference,
    ShowSettings,
    read_labels,
    write_labels,
)
from livealign.files.headings import read_heading
from livealign.files.times import is_time, parse_time
from livealign.files.units import looks_like_time
from livealign.show import cue_tables, wiring
from livealign.show.console.control import Control
from livealign.show.outputs import Outputs
from livealign.show.pieces import Repertoire, plan_pieces
from livealign.show.settings import validated
from livealign.show.sinks.network import Destination
from livealign.show.sinks.osc import OscSender
from livealign.show.sinks.reports import Reports
from livealign.show.timecodes import plan_timecode
from livealign.studio.manifest import read_manifest
from livealign.studio.scoring import read_truth
from livealign.timeline.alignment import read_anchors
from tests.stage import engine_for

SLOW_SECONDS = 2.0  # Of the processor, for one input of a long run.
HANG_SECONDS = 60
PIECES = [
    *(bytes([byte]) for byte in b"\n\r\t,;|\"'#-+:.[]()<>&\\ 019e\0\xff\x85\xdf"),
    *(b"", b"9" * 30, b"e9", b"-->", b"\n\n", b"00:00:01:12", b"1,500", b"nan", b"&#", b"sep="),
    *(b" (ms)", b" 0 fps", b" 29.97 df", b" samples 0Hz", b"time", b"end", b"\xff\xff\xff\xff"),
    *(mark.encode() for mark in "\uff1a\u200f\u2060\u0663\u00b2\u2212\u00a0\u2028\u0301"),
]


class Target(NamedTuple):
    run: Callable[[bytes, Path], None]
    seeds: Callable[[], list[bytes]]


def mutations(seeds: list[bytes], rng: random.Random) -> Iterator[bytes]:
    while True:
        data = bytearray(rng.choice(seeds))
        for _ in range(rng.choice([1, 1, 2, 3, 6])):
            at, other = rng.randrange(len(data) + 1), rng.choice(seeds)
            start, kind = rng.randrange(len(other)), rng.random()
            if kind < 0.5:
                piece = rng.choice(PIECES)
            elif kind < 0.7:
                piece = rng.randbytes(rng.randint(1, 4))
            else:
                piece = other[start : start + rng.randint(1, 40)]
            if rng.random() < 0.005:  # Long runs find what takes quadratic time.
                piece *= rng.choice([300, 30_000]) // (len(piece) or 1)
            data[at : at + rng.choice([0, 0, 1, 3, len(piece), 9999 if kind < 0.02 else 0])] = piece
        yield bytes(data)


def fuzz(name: str, path: Path, turns: Iterable[int], seed: int = 0) -> tuple[int, float, bytes]:
    """Try one input for each turn. Return how many, and the longest time taken, with its input."""
    target, tried, slowest = TARGETS[name], 0, (0.0, b"")
    for _, data in zip(turns, mutations(target.seeds(), random.Random(seed)), strict=False):
        began = time.process_time()
        try:
            with warnings.catch_warnings(action="ignore"):
                target.run(data, path)
        except Exception as error:
            error.add_note(f"The input was {data[:2000]!r}")
            raise
        tried, slowest = tried + 1, max(slowest, (time.process_time() - began, data))
    return tried, *slowest


def attempt(read, path, **options):
    """Return what was read, or None if it was refused in a line that names the file."""
    try:
        return read(path, **options)
    except InputError as error:
        message = str(error)
    assert message.startswith(str(path)), message
    assert "\n" not in message, message
    return None


def run_labels(data: bytes, path: Path) -> None:
    path.write_bytes(data)
    options = [{}, {}, {"fps": 29.97}, {"time_unit": "ms"}, {"time_unit": "m.ss"}][len(data) % 5]
    for label in attempt(read_labels, path, **options) or []:
        assert 0 <= label.start <= label.end < math.inf, label


def run_wav(data: bytes, path: Path) -> None:
    run_labels(data, path)
    copy, labels = path.with_suffix(".wav"), [Label(1, 2, "Storm")]
    try:
        write_labels(labels, copy, audio=path)
    except InputError:
        return
    assert read_labels(copy) == labels
    copy.unlink()


def run_tables(data: bytes, path: Path) -> None:
    path.write_bytes(data)
    for read in Alignment.load, read_truth, read_anchors, read_manifest:
        attempt(read, path)


def run_times(data: bytes, _: Path) -> None:
    heading, _, text = data.decode(errors="replace").partition("=")
    for read, is_readable in (
        (parse_time, is_time),
        (read_heading(heading).scale.seconds, looks_like_time),
    ):
        try:
            seconds = read(text)
        except InputError:
            continue
        assert is_readable(text)
        assert abs(seconds) <= 1e6


def run_show_file(data: bytes, path: Path) -> None:
    path.write_bytes(data)
    attempt(_wire, path)


def _wire(path: Path) -> None:
    """Make all of a show that needs no other file. No name is looked up, and nothing is sent."""
    settings = validated(ShowSettings.load(path))
    look_up = socket.getaddrinfo

    def numeric(host, port, family=0, type=0, **_):
        return look_up(host, port, family, type, flags=socket.AI_NUMERICHOST)

    with patch.object(socket, "getaddrinfo", numeric):
        pieces = plan_pieces(settings)
        outputs = Outputs(settings, plan_timecode(pieces), Reports(print, print))
        wiring.make_destinations(settings)
        wiring.check_ranges(settings)
        wiring.make_control(settings, None, print)
    # Only the tables are tried, so every file that they name stands for one with a single label.
    with (
        patch.object(cue_tables, "read", lambda x: replace(x, labels=[Label(1, 1, "a")])),
        patch.object(cue_tables, "read_untimed", lambda _: []),
    ):
        cue_tables.read_cues(Repertoire(pieces), OscSender([]), outputs.tables)


@cache
def _follower() -> tuple[Follower, float]:
    reference = Reference.load(Path(__file__).parent / "saved/reference-1.npz")
    return Follower(reference, sample_rate=8000), reference.duration


def run_control(data: bytes, _: Path) -> None:
    """Hand a packet to the control port's reader, and let a real engine obey what comes of it."""
    (follower, duration), blocks = _follower(), [None, np.zeros(80, np.float32)]
    source = SimpleNamespace(
        sample_rate=8000,
        is_down=False,
        is_synthesized=False,
        clock=lambda: 0.0,
        read=lambda _: blocks.pop(),
    )
    engine = engine_for(source, follower, duration, [Label(2, 2, "Coda")])
    control, events = Control(Destination("127.0.0.1", 0), [], engine, print), []
    with patch.object(time, "sleep"):
        control.receive(data, "127.0.0.1")
    engine.run(events.append)
    assert 0 <= engine.status.position.reference_time <= duration
    assert abs(engine.status.offset_seconds) <= 10
    assert math.isfinite(events[-1].seconds)


def show_file_seeds() -> list[bytes]:
    saved = (Path(__file__).parent / "saved/show-1.toml").read_bytes()
    return [
        saved,
        (Path(__file__).parent / "saved/set-list-1.toml").read_bytes(),
        b'reference = "~/a.wav"\nosc = ["127.0.0.1:1", "[::1]:2"]\nallow = "127.0.0.0/8"\n',
        b'output = [{preset = "resolume-clips", release = true, cue = ["/{label}", 1.0]}]\n',
        b'[[cue]]\ntime = 1.5\nlabel = "a"\n[[cue]]\ntime = "1.5"\nosc = "/{time}"\n'
        b'[[cue]]\nlabel = "a"\nosc = ["/b", "{number}", -2]\n',
    ]


def control_seeds() -> list[bytes]:
    said = [("goto", "Coda"), ("goto", "0:03.5"), ("goto", 4.5), ("goto", 2**40), ("arm", True)]
    said += [("offset", -0.25), ("hold", 1), ("resume", []), ("reset", 0.0)]
    said += [("go", []), ("back", 1.0), ("piece", 1), ("piece", "Aria"), ("piece", 1.0)]
    said += [("nudge", -1.5), ("blank", 1), ("reload", [])]
    messages = [build_msg(f"/livealign/{name}", value).dgram for name, value in said]
    messages.append(b"/livealign/offset\0\0\0,d\0\0" + struct.pack(">d", 0.5))

    def bundle(*packets):
        return b"#bundle\0" + bytes(8) + b"".join(len(x).to_bytes(4) + x for x in packets)

    return [*messages, bundle(*messages[:3]), bundle(bundle(messages[5]), messages[6])]


def label_seeds() -> list[bytes]:
    from tests.labels.sheets import SHEETS

    midi = b"MThd\0\0\0\6\0\0\0\1\1\xe0MTrk\0\0\0\x0a\0\xff\6\2hi\0\xff\x2f\0"
    event = b"001  001  V  C  " + b"01:01:00;02 01:01:00;03 " * 2
    edl = b"TITLE: a\nFCM: DROP FRAME\n\n%b\nNote |C:ResolveColorRed |M:Storm |D:50\n" % event
    edls = [edl + b"\n" * n for n in range(5)]  # The length chooses the options.
    sheets = (sheet.text.encode() for sheet in SHEETS)
    return [*sheets, *edls, midi, "0:05\tÉté\n".encode("utf-16")]


def wav_seeds() -> list[bytes]:
    def chunk(name, body):
        return name + struct.pack("<I", len(body)) + body + b"\0" * (len(body) % 2)

    form = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 1, 8000, 16000, 2, 16))
    sound = chunk(b"data", bytes(range(16)))
    cue = chunk(b"cue ", struct.pack("<III4sIII", 1, 1, 0, b"data", 0, 0, 8000))
    notes = chunk(b"labl", b"\1\0\0\0Gale\0") + chunk(b"ltxt", struct.pack("<II12x", 1, 800))
    loop = chunk(b"smpl", bytes(36) + struct.pack("<6I", 1, 0, 8000, 9000, 0, 0))
    whole = b"WAVE" + form + sound + cue + loop + chunk(b"LIST", b"adtl" + notes)
    long_sizes = chunk(b"ds64", struct.pack("<QQQI", 0, 16, 8, 0))
    return [
        chunk(b"RIFF", whole),
        b"RIFF\x08\0\0\0WAVE" + form + cue + b"data\0\0\0\0" + sound[8:],
        b"RF64\xff\xff\xff\xffWAVE" + long_sizes + form + b"data\xff\xff\xff\xff" + sound[8:] + cue,
    ]


def table_seeds() -> list[bytes]:
    return [
        b"live_time,reference_time,tempo,confidence,state\n0.0,1.0,1,1,following\n1.5,2,1,1,ended\n",
        b"Take 2\nlive_time,reference_time,part\n1,2,0\n# 2,2,0\n3,1,1\n",
        b'"Live (ms)";"Ref (48 kHz)"\r\n1000;48000\r\n2500,5;96000\r\n',
        b"live (25 fps)\treference\n00:00:01:12\t0:01,5\n00:00:03:00\t1m3s\n",
        b'{"format_version":1,"key":0,"tuning_cents":0,"live_time":[0,1],"reference_time":[0,1],'
        b'"tempo":[1,1],"confidence":[1,1],"state":["following","ended"],"jump_rows":[1]}',
        b'Tour,2026\nreference,live,name\na.wav,"b, c.wav",c\na.wav,d\\e.wav\n',
    ]


def workbook_seeds() -> list[bytes]:
    """Return a workbook's parts unpacked, since damage to the whole stops at its checksum."""
    from tests.labels.sheets import workbook

    with zipfile.ZipFile(io.BytesIO(workbook([["Time", "Label"], [1.5, "Storm"]]))) as archive:
        names = [name for name in archive.namelist() if "theme" not in name]
        return [b"\f".join(name.encode() + b"\v" + archive.read(name) for name in names)]


def run_workbook(data: bytes, path: Path) -> None:
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, _, body in (part.partition(b"\v") for part in data.split(b"\f")):
            archive.writestr(zipfile.ZipInfo(name[:99].decode("ascii", "ignore")), body)
    run_labels(packed.getvalue(), path)


def time_seeds() -> list[bytes]:
    return [
        *(b"=83.5", b"=1:02:03,5", b"=5E-2", b"=1h2m3s", b"=1'30\"", b"Time (ms)=-1500"),
        *(b"TC 29.97 fps drop=00:10:00;02", b"25fps=00:01:15:12", b"CD 75 fps=01:21:15"),
        *(b"samples at 44.1 kHz=66150", b"Zeit [m.ss]=1.15", b"hh:mm=1:30", b"Frame 24 fps=36"),
    ]


TARGETS = {
    "times": Target(run_times, time_seeds),
    "wav": Target(run_wav, wav_seeds),
    "tables": Target(run_tables, table_seeds),
    "labels": Target(run_labels, label_seeds),
    "workbook": Target(run_workbook, workbook_seeds),
    "show-file": Target(run_show_file, show_file_seeds),
    "control": Target(run_control, control_seeds),
}


def _turns(seconds: float) -> Iterator[int]:
    deadline = time.monotonic() + seconds
    for turn in takewhile(lambda _: time.monotonic() < deadline, count()):
        if turn % 100 == 0:
            faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
        yield turn
    faulthandler.cancel_dump_traceback_later()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seconds", type=float)
    parser.add_argument("targets", nargs="*", default=list(TARGETS))
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    for name in arguments.targets:
        with tempfile.TemporaryDirectory() as folder:
            turns = _turns(arguments.seconds)
            tried, seconds, data = fuzz(name, Path(folder) / "input", turns, arguments.seed)
        print(f"{name}: {tried} inputs, the slowest in {seconds:.2f} s", flush=True)
        if seconds > SLOW_SECONDS:
            raise SystemExit(f"Too slow for {len(data)} bytes: {data[:300]!r} ... {data[-100:]!r}")


if __name__ == "__main__":
    main()
