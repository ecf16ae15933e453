"""What each limit on sound and MIDI costs: at a half, just below, just over and far over.

Usage, from the top folder: python -m benchmarks.sound_limits [WORD [SCALE]]      (Linux)
With WORD, only the limits whose name has it. A SCALE such as 0.1 shrinks the two files that are
read whole. Each file is read in a process of its own, under a cap on memory and time. Seconds are
the processor's, and memory is the peak above that of a small file.
"""

import multiprocessing
import resource
import struct
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from livealign import InputError, Reference
from livealign.envelope import segment_note
from livealign.reference.sound import open_sound
from livealign.studio.report import check_report_size, write_report
from tests.media import write_media

CAP_BYTES, CAP_SECONDS = 4 << 30, 1800
HOUR, MEGABYTE = 3600, 1 << 20


class Limit(NamedTuple):
    name: str
    size: int
    write: Callable[[Path, int], object]  # Makes a file of a given size, in the limit's unit.
    read: Callable[[Path], object] = partial(Reference.load, content="music")
    far: float = 3  # How many times over the limit the largest file is.


def tone(seconds, rate=4000, channels=1):
    time = np.arange(round(seconds * rate)) / rate
    note = 0.3 * np.sin(2 * np.pi * 440 * time) * np.sin(np.pi * time / seconds)
    return np.tile(note[:, None], channels)


def wav(path, seconds, rate=4000, channels=1):
    minute = (32767 * tone(min(seconds, 60), rate, channels)).astype(np.int16)
    with soundfile.SoundFile(path, "w", rate, channels, format="WAV") as file:
        for done in range(0, seconds, 60):
            file.write(minute[: (seconds - done) * rate])


def wav_at_rate(path, rate):
    wav(path, 30, rate | 1)  # An odd rate needs the largest filter.


def wav_of_channels(path, channels):
    wav(path, 30, 8000, channels)


def hole(path, seconds):
    """Write sound with a hole in its timestamps, under a header that does not tell of it."""
    shifted = write_media(
        path.with_suffix(".mka"), "flac", tone(4, 48000), stamp=lambda t: t + seconds * (t > 2)
    )
    data = shifted.read_bytes()
    at = data.index(b"\x44\x89\x88") + 3
    path.write_bytes(data[:at] + struct.pack(">d", 4000) + data[at + 8 :])


def midi(path, size, event, microseconds_per_tick):
    track = b"\0\xff\x51\3" + microseconds_per_tick.to_bytes(3) + b"\0\x90\x40\x40"
    track += b"".join(map(event, range((size - 40) // len(event(0)))))
    path.write_bytes(b"MThd\0\0\0\6\0\0\0\1\0\1MTrk" + struct.pack(">I", len(track)) + track)


def held_notes(path, size):
    """Every note is held to the end, so that a million sound at once."""
    midi(path, size, lambda n: bytes((1, 24 + n % 80, 64)), 20)


def bends(path, size):
    midi(path, size, lambda n: bytes((1, 0xE0, 0, n % 128, 0, 0x90, 24 + n % 80, n // 80 % 2)), 500)


def long_score(path, seconds):
    notes = seconds * 5
    midi(path, 40 + 6 * notes, lambda n: bytes((1, 40 + n % 50, 64, 1, 40 + n % 50, 0)), 100_000)


def report(path):
    check_report_size([sound := open_sound(path)])
    write_report(sound, sound.duration, [], path.with_suffix(".html"), lambda _: None)


LIMITS = [
    Limit("Hz", 384_000, wav_at_rate),
    Limit("channels", 256, wav_of_channels),
    Limit("seconds of a note", 60, partial(wav, rate=48000), segment_note),
    Limit("bytes of MIDI, all held", 4 * MEGABYTE, held_notes),
    Limit("bytes of MIDI, bending", 4 * MEGABYTE, bends),
    Limit("seconds of WAV", 24 * HOUR, wav, far=2),
    Limit("seconds of a hole", 24 * HOUR, hole, far=10),
    Limit("seconds of MIDI", 24 * HOUR, long_score, far=1.6),
    Limit("seconds in a report", 10 * HOUR, wav, report, far=2),
]


def megabytes(field):
    status = Path("/proc/self/status").read_text()
    return int(status.split(f"{field}:")[1].split()[0]) / 1024


def measure(read, small, path, results):
    resource.setrlimit(resource.RLIMIT_DATA, (CAP_BYTES, CAP_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (CAP_SECONDS, CAP_SECONDS))
    with suppress(InputError):
        read(small)  # Loads the kernels.
    before, began, outcome = megabytes("VmRSS"), time.process_time(), "read"
    try:
        read(path)
    except InputError:
        outcome = "refused"
    results.put((outcome, time.process_time() - began, megabytes("VmHWM") - before))


def run(limit, share):
    context = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder:
        limit.write(small := Path(folder) / "small", max(limit.size // 5000, 2))
        limit.write(path := Path(folder) / "input", round(share * limit.size))
        results = context.SimpleQueue()
        process = context.Process(target=measure, args=(limit.read, small, path, results))
        process.start()
        process.join()
    return "over the cap" if results.empty() else "{} in {:.1f} s, {:.0f} MB".format(*results.get())


def main(word="", scale="1"):
    print("| Limit | Half | Just below | Just over | Far over |\n|---|---|---|---|---|")
    for limit in (limit for limit in LIMITS if word in limit.name):
        shares = 0.5 * float(scale), 0.99 * float(scale), 1.01, limit.far
        cells = (run(limit, share) for share in shares)
        print(f"| {limit.size:,} {limit.name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
