"""Accuracy on a folder of cases, as the tables in the docs.

Usage, from the top folder: python -m benchmarks.accuracy follow|align|wrong CASES [SUITE...]

A case is a folder SUITE/NAME with reference.*, live.* and truth.csv. Each is run through the
command line and scored as `livealign evaluate` does. `wrong` follows each performance against
another reference of its suite, so give it only suites whose cases are different pieces.
"""

import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby
from pathlib import Path

import numpy as np

from livealign import Alignment
from livealign.studio.scoring import Score, read_truth, summarise

job, folder, *suites = sys.argv[1:]
cases = sorted(path.parent for path in Path(folder).glob("*/*/truth.csv"))
cases = [case for case in cases if not suites or case.parent.name in suites]
by_suite = {name: list(group) for name, group in groupby(cases, lambda case: case.parent.name)}


def run(case):
    others = by_suite[case.parent.name]
    source = others[others.index(case) - len(others) // 2] if job == "wrong" else case
    reference, live = next(source.glob("reference.*")), next(case.glob("live.*"))
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "out.csv")
        follow = "follow", reference, "--input", live, "--fast", "--log", out
        arguments = ("align", reference, live, "--output", out) if job == "align" else follow
        subprocess.run(
            [sys.executable, "-m", "livealign", *arguments], check=True, capture_output=True
        )
        return Alignment.load(out)


def print_table(results, truths):
    score = Score.of_map if job == "align" else Score.of_log
    scores = {case: score(results[case], truths[case]) for case in cases}
    rows = {name: summarise([scores[x] for x in group]) for name, group in by_suite.items()}
    rows["all"] = summarise(list(scores.values()))
    print("| suite |", " | ".join(rows["all"]), "|\n|---" + "|---" * len(rows["all"]) + "|")
    for name, row in rows.items():
        print(
            f"| {name} |", " | ".join(f"{row[x]:.1f}" if x in row else "" for x in rows["all"]), "|"
        )


def print_calibration(results, truths):
    errors, confidences = [], []
    for case, log in results.items():
        for events in truths[case]:
            rows = (log.live_time >= events.live[0]) & (log.live_time <= events.live[-1])
            errors.append(log.reference_time[rows] - np.interp(log.live_time[rows], *events))
            confidences.append(log.confidence[rows])
    is_right, is_sure = np.abs(np.concatenate(errors)) <= 0.5, np.concatenate(confidences) > 0.8
    print(f"Confidence is above 0.8 for {is_sure.mean():.1%} of the music,")
    print(f"and then the position is within 0.5 s {is_right[is_sure].mean():.1%} of the time.")


with ThreadPoolExecutor(2) as pool:
    results = dict(zip(cases, pool.map(run, cases), strict=True))
if job == "wrong":
    following = [results[case].state == "following" for case in cases]
    print(
        *(f"{case.name} {x.mean():.0%}" for case, x in zip(cases, following, strict=True)), sep=", "
    )
    print(f"Following a different piece: {np.concatenate(following).mean():.1%} of the time")
else:
    truths = {case: read_truth(case / "truth.csv") for case in cases}
    print_table(results, truths)
    print_calibration(results, truths)
