"""A show that crashes in mid-piece: how soon it follows again, and what it fires.

Usage, from the top folder: python -m benchmarks.restart NIGHTS
Each folder in NIGHTS has show.toml, live.flac, and due.csv with each cue's live_time and label.
The show is killed at ten random moments of each, and misses 3 s before it listens again.
"""

import csv
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import soundfile

from tests.system import read_events, start_livealign, wait_until

KILLS, BEFORE_SECONDS, DOWN_SECONDS, AFTER_SECONDS = 10, 40, 3.0, 30


def trial(night, moment, due, *, has_bookmark):
    """Return the seconds until it follows the right piece, and the cues that were wrong."""
    rate = soundfile.info(night / "live.flac").samplerate

    def sound(start, stop):
        first, last = (round(max(each, 0) * rate) for each in (start, stop))
        return soundfile.read(night / "live.flac", start=first, stop=last, dtype="int16")[0]

    with tempfile.TemporaryDirectory() as folder:
        pipe = "--input", "-", "--pcm", f"s16le:{rate}:1", "--fast"
        command = (
            "follow",
            "--show",
            night / "show.toml",
            *pipe,
            "--events",
            "e.csv",
            "--log",
            "l.csv",
        )
        log, back = Path(folder, "l.csv"), moment + DOWN_SECONDS
        if has_bookmark:
            with start_livealign(*command, stdin=subprocess.PIPE, cwd=folder) as process:
                process.stdin.buffer.write(
                    (heard := sound(moment - BEFORE_SECONDS, moment)).tobytes()
                )
                process.stdin.flush()
                wait_until(lambda: log.read_text().count("\n") >= len(heard) * 100 // rate)
                time.sleep(0.6)  # The sound came faster than the bookmark is written.
                process.kill()
        with start_livealign(*command, stdin=subprocess.PIPE, cwd=folder) as process:
            process.stdin.buffer.write(sound(back, back + AFTER_SECONDS).tobytes())
            process.communicate()
        fired = read_events(Path(folder, "e.csv"), "cue")
        with log.open() as file:
            rows = [row for row in csv.DictReader(file) if row["state"] == "following"]
    piece = min(due, key=lambda cue: abs(cue[0] - back))[1].split(".")[0]
    found = (float(row["live_time"]) for row in rows if row.get("piece", "1") == piece)
    wrong = [
        label
        for at, _, _, label in fired
        if not any(name == label and t > moment and -0.5 <= back + at - t <= 5 for t, name in due)
    ]
    return next(found, np.inf), wrong


def trials(night, *, has_bookmark):
    with (night / "due.csv").open() as file:
        due = [(float(row["live_time"]), row["label"]) for row in csv.DictReader(file)]
    # In the music: after a cue, with more of that piece to come.
    pairs = list(zip(due, due[3:], strict=False))
    usual_seconds = np.median([b[0] - a[0] for a, b in pairs])
    starts = [a[0] for a, b in pairs if b[0] - a[0] < max(usual_seconds, 18)]
    rng = np.random.default_rng(0)
    moments = rng.choice(starts, KILLS, replace=False) + rng.uniform(0, 4, KILLS)
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(lambda t: trial(night, t, due, has_bookmark=has_bookmark), moments))


with tempfile.TemporaryDirectory() as cache:
    os.environ["LIVEALIGN_CACHE"] = cache
    for night in sorted(path.parent.resolve() for path in Path(sys.argv[1]).glob("*/due.csv")):
        for name, has_bookmark in ("killed", True), ("with no bookmark", False):
            seconds, wrong = zip(*trials(night, has_bookmark=has_bookmark), strict=True)
            print(
                f"{night.name}, {name}: following after {np.median(seconds):.1f} s at the median "
                f"and {max(seconds):.1f} s at worst; wrong cues: {[x for x in wrong if x] or 0}"
            )
