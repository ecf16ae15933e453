"""Measure what each limit in docs/files.md costs: at a half, just below, just over and far over.

Usage: python -m benchmarks.limits [WORD...]      (Linux; only limits whose name has a WORD)

Each file is read in a process of its own, under a cap on memory and time. Seconds are the
processor's, and memory is the peak above that of a small file. A limit fails if a file over it is
not refused in 2 s, or if twice the size takes over three times the time or memory.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from benchmarks.memory import megabytes
from livealign import InputError

MEGABYTE = 1 << 20
CAP_BYTES, CAP_SECONDS, REFUSAL_SECONDS = 4096 * MEGABYTE, 1800, 2.0
NOISE_SECONDS, NOISE_MEGABYTES = 0.2, 10


class Limit(NamedTuple):
    name: str
    size: int
    write: Callable[[Path, int], object]  # Makes a file of a given size, in the limit's unit.
    read: Callable[[Path], object]
    far: float = 3  # How many times over the limit the largest file is.


def measure(read, small, path, results):
    resource.setrlimit(resource.RLIMIT_DATA, (CAP_BYTES, CAP_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (CAP_SECONDS, CAP_SECONDS))
    warnings.simplefilter("ignore")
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
    return ("crashed", CAP_SECONDS, 0) if results.empty() else results.get()


def main(*words):
    from benchmarks import sound_limits, text_limits  # They import `Limit` from here.

    print("| Limit | Half | Just below | Just over | Far over | |\n|---|---|---|---|---|---|")
    failures = 0
    for limit in (*text_limits.LIMITS, *sound_limits.LIMITS):
        if words and not any(word in limit.name for word in words):
            continue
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
