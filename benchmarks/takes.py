"""What takes gain and cost, on a folder of cases that also hold files named take*.

Usage, from the top folder: python -m benchmarks.takes CASES
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import soundfile

from livealign import Follower, prepare
from livealign.studio.scoring import cue_errors, read_truth


def run(case):
    """Return the share of events over 100 ms out and the CPU time, without takes and with them."""
    audio, rate = soundfile.read(next(case.glob("live.*")), dtype="float32")
    figures = []
    for takes in [], sorted(case.glob("take*")):
        follower = Follower(prepare(next(case.glob("reference.*")), takes=takes), sample_rate=rate)
        started = time.process_time()
        positions = follower.positions(audio)
        seconds = time.process_time() - started
        log = np.array([(0, -1), *((x.live_time, x.reference_time) for x in positions)]).T
        errors = [cue_errors(*log, events) for events in read_truth(case / "truth.csv")]
        figures.append((np.mean(np.abs(np.concatenate(errors)) > 0.1), seconds))
    return figures


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for suite in sorted(Path(sys.argv[1]).iterdir()):
            figures = np.array(list(pool.map(run, sorted(suite.iterdir()))))
            (before, cpu_before), (after, cpu_after) = figures.mean(axis=0)
            print(
                f"{suite.name}, {len(figures)} cases: {before:.1%} over 100 ms, and {after:.1%} "
                f"with takes; {np.sum(figures[:, 1, 0] > figures[:, 0, 0])} worse; "
                f"{cpu_after / cpu_before:.2f} times the CPU"
            )
