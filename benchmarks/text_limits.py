"""Files of any size for each limit on text. `benchmarks.limits` measures them."""

import struct

import openpyxl

from benchmarks.limits import MEGABYTE, Limit
from livealign import Alignment, Label, ShowSettings, read_labels, write_labels
from livealign.studio.manifest import read_manifest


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
