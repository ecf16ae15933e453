"""LTC files against the truth, as libltc reads them, on a folder of cases.

Usage, from the top folder: python -m benchmarks.timecode CASES [SUITE...]

The cases take the four rates in turn. An event at which no frame is running counts as a miss.
"""

import sys
import tempfile
from collections import defaultdict
from itertools import cycle
from pathlib import Path

import numpy as np
import soundfile

from livealign import Show, ShowSettings
from livealign.studio.scoring import read_truth
from tests.system import read_events, read_table
from tests.timecode import EXACT, read_ltc


def score(ltc, fps, truth, jumps):
    """Return the error at each true event, and the counts of frames and of unexplained breaks."""
    times, places = truth
    at = np.clip(np.searchsorted(ltc.times, times, "right") - 1, 0, None)
    share = (times - ltc.times[at]) / ltc.lengths[at]
    seconds = (ltc.numbers[at] + share) / float(EXACT[fps]) - 3600 * (1 - 1e-6 * (fps == 29.97))
    errors = np.where((share >= 0) & (share < 1.1), np.abs(seconds - places), np.inf)
    is_unbroken = np.diff(ltc.times) < ltc.lengths[:-1] + 0.002
    breaks = ltc.times[1:][is_unbroken & (np.diff(ltc.numbers) != 1)]
    unexplained = sum(not any(-0.01 < each - jump < 0.3 for jump in jumps) for each in breaks)
    return errors, len(ltc.times), unexplained, np.sum(~is_unbroken)


def run(case, fps):
    truth = np.concatenate(read_truth(case / "truth.csv"), axis=1)
    with tempfile.TemporaryDirectory() as scratch:
        ltc, log, events = (f"{scratch}/{name}" for name in ("ltc.wav", "log.csv", "events.csv"))
        files = {"reference": next(case.glob("reference.*")), "input": next(case.glob("live.*"))}
        Show(ShowSettings(**files, fast=True, fps=fps, ltc=ltc, log=log, events=events)).run()
        jumps, rows = [each[0] for each in read_events(events, "jump")], read_table(log)
        followed = np.interp(truth[0], rows["live_time"], rows["reference_time"])
        read = read_ltc(*soundfile.read(ltc, dtype="float32"), fps)
    return np.abs(followed - truth[1]), *score(read, fps, truth, jumps)


if __name__ == "__main__":
    folder, *suites = sys.argv[1:]
    cases = sorted(path.parent for path in Path(folder).glob("*/*/truth.csv"))
    groups = defaultdict(list)
    for case, fps in zip((x for x in cases if not suites or x.parent.name in suites), cycle(EXACT)):
        result = run(case, fps)
        for name in case.parent.name, f"{fps} fps", "all":
            groups[name].append(result)
    print("| | pairs | log, ms | LTC, ms | within 250 ms | frames | other breaks | stops |")
    print("|---" * 8 + "|")
    for name, results in sorted(groups.items()):
        logged, errors, *counts = zip(*results, strict=True)
        logged, errors = np.concatenate(logged), np.concatenate(errors)
        medians = (f"{1000 * np.median(each):.0f}" for each in (logged, errors))
        cells = name, len(results), *medians, f"{np.mean(errors < 0.25):.0%}", *map(sum, counts)
        print("|", " | ".join(map(str, cells)), "|")
