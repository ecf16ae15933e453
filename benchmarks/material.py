"""Made-up music of any length, and ways to measure a command. Shared by the cost benchmarks."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import soundfile
from numba.core.registry import cpu_target

from benchmarks.memory import megabytes
from livealign.demo.material import compose
from livealign.score.synthesis import PIANO, synthesize
from tests.stage import HORN

RATE = 16000
COMMAND = [sys.executable, "-m", "livealign"]


def live_time(reference_time):
    return 1 + reference_time + 0.4 * np.sin(reference_time / 2) + 5 * np.sin(reference_time / 60)


def write_piece(folder, seconds, seed=0):
    """Write a piece that never repeats, and a performance of it. Return the two paths."""
    rng = np.random.default_rng(seed)
    chords = rng.integers((41, 3), (53, 5), (round(seconds / 2), 2)).tolist()
    written = [
        n._replace(start=0.5 + n.start / 2, end=0.5 + n.end / 2) for n in compose(seed, chords)
    ]
    played = [n._replace(start=live_time(n.start), end=live_time(n.end)) for n in written]
    name = f"{seconds}-{seed}"
    paths = Path(folder, f"reference-{name}.wav"), Path(folder, f"live-{name}.wav")
    for path, notes, timbre in zip(paths, (written, played), (PIANO, HORN), strict=True):
        with soundfile.SoundFile(path, "w", RATE, 1) as file:
            for block in synthesize(notes, timbre, sample_rate=RATE):
                file.write(block + rng.normal(0, 0.002, len(block)))
    return paths


def measure(*arguments):
    """Run livealign, and return its CPU seconds and its peak memory in MB (on Linux)."""
    process = subprocess.Popen([*COMMAND, *map(str, arguments)], stderr=subprocess.DEVNULL)
    # The peak that wait4 gives may be our own, from before the command replaced it.
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        if so_far := megabytes("VmHWM", process.pid):
            peak = so_far
        time.sleep(0.05)
    _, process.returncode, usage = ended
    if process.returncode:
        sys.exit(f"livealign {arguments[0]} failed")
    return usage.ru_utime + usage.ru_stime, peak


def ask_peer(python, script, *paths):
    command = [python, Path(__file__).parent / "peers" / script, *paths]
    return float(subprocess.run(command, check=True, capture_output=True).stdout.split()[-1])


def describe_processor():
    """Name what the kernels are compiled for. NUMBA_CPU_NAME and NUMBA_CPU_FEATURES change it."""
    _, name, features = cpu_target.target_context.codegen().magic_tuple()
    widths = {"+avx512f": "AVX-512, 512 bits", "+avx2": "AVX2, 256 bits"}
    return f"{name}, " + next((widths[x] for x in widths if x in features), "128 bits")
