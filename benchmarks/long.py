"""Hours of made-up music: time, memory and accuracy. It needs Linux and 1 GB of disk.

Usage, from the top folder: python -m benchmarks.long
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.material import COMMAND, RATE, live_time, measure, write_piece
from livealign import Alignment


def errors_ms(alignment, places, start=0.0):
    errors = 1000 * np.abs(alignment.to_reference(start + live_time(places)) - places)
    return np.where(np.isnan(errors), np.inf, errors)


def memory_mb(process):
    return int(Path(f"/proc/{process.pid}/statm").read_text().split()[1]) * 4096 / 2**20


with tempfile.TemporaryDirectory() as folder:
    out, prepared = Path(folder, "out.csv"), Path(folder, "reference.npz")
    for seconds in (1080, 10800):
        reference, live = write_piece(folder, seconds)
        spent, megabytes = measure("align", reference, live, "--output", out)
        errors = errors_ms(Alignment.load(out), np.arange(0.5, seconds - 2, 2))
        print(
            f"Aligning {seconds / 60:.0f} minutes: {spent:.1f} s, {megabytes:.0f} MB; "
            f"median {np.median(errors):.0f} ms, {np.mean(errors < 100):.1%} within 100 ms"
        )

    measure("prepare", reference, "--output", prepared)
    for name, step in ("following", 1), ("searching", -1):  # Backwards, it is never found.
        costs = []
        for seconds in (1, 301):
            excerpt = soundfile.read(live, seconds * RATE)[0][::step]
            soundfile.write(excerpt_path := Path(folder, "excerpt.wav"), excerpt, RATE)
            costs.append(measure("follow", prepared, "--input", excerpt_path, "--fast"))
        share = (costs[1][0] - costs[0][0]) / 300
        print(f"A three-hour reference, {name}: {share:.1%} of a core, {costs[1][1]:.0f} MB")

    reference, live = write_piece(folder, 296)
    take = np.resize(np.append(soundfile.read(live, dtype="int16")[0], [0] * 10 * RATE), 300 * RATE)
    options = "--input", "-", "--pcm", f"s16le:{RATE}:1", "--fast", "--log", out
    command, sizes = [*COMMAND, "follow", reference, *options], []
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        for _ in range(48):
            process.stdin.write(take.astype("<i2").tobytes())
            sizes.append(memory_mb(process))
    log, places = Alignment.load(out), np.arange(4.5, 290, 2)
    first, last = (np.median(errors_ms(log, places, 300 * n)) for n in (0, 47))
    print(
        f"One piece 48 times, four hours: {sizes[1]:.0f} MB at first, {sizes[-1]:.0f} MB at last;"
    )
    print(f"median error {first:.1f} ms the first time, {last:.1f} ms the last")
