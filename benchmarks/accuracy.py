"""Accuracy on a folder of cases, as the tables in the docs.

Usage, from the top folder: python -m benchmarks.accuracy follow|align|wrong CASES [SUITE...]

A case is a folder SUITE/NAME with reference.*, live.* and truth.csv. Each is run through the
command line and scored as `livealign evaluate` does. It also draws reliability.png.
`wrong` follows each performance against another reference of its suite, so give it only suites
whose cases are different pieces.
"""

import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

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
    is_right, confidence = np.abs(np.concatenate(errors)) <= 0.5, np.concatenate(confidences)
    for near, reach in (0.5, 0.1), (0.8, 0.05), (0.95, 0.025):
        rows = np.abs(confidence - near) < reach
        print(
            f"Confidence near {near}: {rows.mean():.1%} of rows, {is_right[rows].mean():.1%} right"
        )
    plot_reliability(confidence, is_right)


def plot_reliability(confidence, is_right):
    bins = np.digitize(confidence, (0.01, 0.4, 0.6, 0.7, 0.8, 0.9, 0.96, 0.99))
    groups = [bins == each for each in np.unique(bins[bins > 0])]
    said, found = ([values[rows].mean() for rows in groups] for values in (confidence, is_right))
    figure = Figure((4.8, 4.4), layout="constrained")
    axes = figure.subplots(subplot_kw={"xlim": (0, 1.02), "ylim": (0, 1.02)})
    axes.plot((0, 1), (0, 1), "--", color="0.6", label="Calibrated")
    axes.plot(said, found, "o-", label="Measured")
    axes.set(xlabel="Confidence", ylabel="Share of rows within 0.5 s")
    axes.legend(loc="upper left")
    figure.savefig("reliability.png", dpi=100)


def print_smoothness(results, truths):
    speeds = []
    for case, log in results.items():
        for events in truths[case]:
            seconds = np.arange(events.live[0], events.live[-1], 1 / 60)
            is_following = log.state[np.searchsorted(log.live_time, seconds[1:]) - 1] == "following"
            places = np.interp(seconds, log.live_time, log.reference_time)
            speeds.append(60 * np.diff(places)[is_following])
    still, slow = (np.mean(np.abs(np.concatenate(speeds)) < least) for least in (1e-3, 0.05))
    print(
        f"While following, {still:.2%} of 60 Hz frames stand still, and {slow:.2%} move at under 5%"
    )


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
    print_smoothness(results, truths)
