"""Measure what each limit in docs/files.md costs: at a half, just below, just over and far over.

Usage: python benchmarks/limits.py [WORD]        (Linux; only the limits whose name has WORD)

Each file is read in a process of its own, under a cap on memory and time. Seconds are the
processor's, and memory is the peak above that of the imports. A limit fails if a file over it is
not refused in 2 s, or if twice the size takes over three times the time or memory.
"""

import multiprocessing
import resource
import struct
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import openpyxl

from livealign import Alignment, InputError, Label, ShowSettings, read_labels, write_labels
from livealign.studio.manifest import read_manifest

MEGABYTE = 1 << 20
CAP_BYTES, CAP_SECONDS, REFUSAL_SECONDS = 4096 * MEGABYTE, 300, 2.0
NOISE_SECONDS, NOISE_MEGABYTES = 0.2, 10


class Limit(NamedTuple):
    name: str
    size: int
    write: Callable[[Path, int], object]  # Makes a file of a given size, in the limit's unit.
    read: Callable[[Path], object]
    far: float = 5  # How many times over the limit the largest file is.


def lines(head, line):
    """Return a writer of so many lines, each made from its number."""
    return lambda path, count: path.write_text(head + "".join(map(line, range(count))))


def filled(head, line):
    """Return a writer of so many bytes, in lines of one length."""

    def write(path, size):
        with path.open("w") as file:
            file.write(head)
            file.writelines(map(line, range((size - len(head)) // len(line(0)))))

    return write


def labels_as(format):
    def write(path, count):
        write_labels([Label(n / 100, n / 100, "Storm") for n in range(count)], path, format=format)

    return write


def workbook(path, rows):
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["time", "label"])
    for n in range(rows - 1):
        sheet.append([n / 4, "Storm"])
    book.save(path)


def wide(path, columns):
    path.write_text("time,label" + ",x" * (columns - 2) + ("\n1.5,a" + ",x" * (columns - 2)) * 200)


def midi(path, size):
    track = b"\0\xff\6\1a" + b"\1\x90\x40\x40" * ((size - 31) // 4) + b"\0\xff\x2f\0"
    path.write_bytes(b"MThd\0\0\0\6\0\0\0\1\1\xe0MTrk" + struct.pack(">I", len(track)) + track)


def log_row(n):
    return f"{n / 200:012.6f},{n / 200:010.4f},1.000,0.900,following\n"


LOG_HEADER = "live_time,reference_time,tempo,confidence,state\n"
LIMITS = [
    Limit("labels, CSV", 100_000, lines("time,label\n", lambda n: f"{n / 8},a\n"), read_labels),
    Limit("labels, quoted", 100_000, lines("", lambda n: f'"{n / 8}","a"\n'), read_labels),
    Limit("labels, typed", 100_000, lines("", lambda n: f"{n // 6000}:10 - a\n"), read_labels),
    *(
        Limit(f"labels, {format}", 100_000, labels_as(format), read_labels, far=3)
        for format in ("audacity", "reaper", "srt", "vtt", "lrc", "wav")
    ),
    Limit("lines of labels", 1_000_000, lines("1.5,a\n", lambda n: "# a\n"), read_labels, far=3),
    Limit("columns", 1000, wide, read_labels),
    Limit("rows of a workbook", 50_000, workbook, read_labels, far=2),
    Limit(
        "bytes of labels",
        16 * MEGABYTE,
        filled("time,label\n", lambda n: f"{n / 8:09.3f},{'word ' * 40}\n"),
        read_labels,
    ),
    Limit(
        "bytes of a manifest",
        16 * MEGABYTE,
        filled("reference,live\n", lambda n: f"references/piece.wav,takes/{n:08}.wav\n"),
        read_manifest,
    ),
    Limit(
        "bytes of a show file",
        4 * MEGABYTE,
        filled("", lambda n: f'[[cue]]\nlabel = "{n:08}"\ntime = 1.5\n'),
        ShowSettings.load,
    ),
    Limit("bytes of MIDI markers", 4 * MEGABYTE, midi, read_labels),
    Limit("bytes of a log", 512 * MEGABYTE, filled(LOG_HEADER, log_row), Alignment.load, far=1.1),
]


def megabytes(field):
    status = Path("/proc/self/status").read_text()
    return int(status.split(f"{field}:")[1].split()[0]) / 1024


def measure(read, path, results):
    resource.setrlimit(resource.RLIMIT_DATA, (CAP_BYTES, CAP_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (CAP_SECONDS, CAP_SECONDS))
    warnings.simplefilter("ignore")
    before, began, outcome = megabytes("VmRSS"), time.process_time(), "read"
    try:
        read(path)
    except InputError as error:
        outcome = "refused" if "over" in str(error) else str(error)
    results.put((outcome, time.process_time() - began, megabytes("VmHWM") - before))


def run(limit, share):
    context = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder:
        limit.write(path := Path(folder) / "input", round(share * limit.size))
        results = context.SimpleQueue()
        process = context.Process(target=measure, args=(limit.read, path, results))
        process.start()
        process.join()
    return ("crashed", CAP_SECONDS, 0) if results.empty() else results.get()


def main(word=""):
    print("| Limit | Half | Just below | Just over | Far over | |\n|---|---|---|---|---|---|")
    failures = 0
    for limit in (limit for limit in LIMITS if word in limit.name):
        results = half, below, *over = [run(limit, x) for x in (0.5, 0.99, 1.01, limit.far)]
        holds = (
            [outcome for outcome, *_ in results] == ["read", "read", "refused", "refused"]
            and max(seconds for _, seconds, _ in over) < REFUSAL_SECONDS
            and below[1] < 3 * half[1] + NOISE_SECONDS
            and below[2] < 3 * half[2] + NOISE_MEGABYTES
        )
        failures += not holds
        cells = (f"{outcome} in {s:.1f} s, {mb:.0f} MB" for outcome, s, mb in results)
        verdict = "holds" if holds else "FAILS"
        print(f"| {limit.size:,} {limit.name} | {' | '.join(cells)} | {verdict} |", flush=True)
    sys.exit(bool(failures))


if __name__ == "__main__":
    main(*sys.argv[1:])
