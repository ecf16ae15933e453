"""When beats are sent, with one on every true event of a folder of cases.

Usage, from the top folder: python -m benchmarks.beats CASES SUITE...
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path

import numpy as np

from livealign import Label, ShowSettings, write_labels
from livealign.show.engine.events import BeatFell
from livealign.show.rig import Rig
from livealign.studio.scoring import read_truth


def run(case, offset):
    """Return how far each beat lands from its event, and how many were sent twice."""
    times, places = np.concatenate(read_truth(case / "truth.csv"), axis=1)
    reference, live = (next(case.glob(f"{name}.*")) for name in ("reference", "live"))
    with tempfile.TemporaryDirectory() as folder:
        labels = [Label(x, x, f"{n}.1") for n, x in enumerate(places)]
        write_labels(labels, beats := Path(folder, "beats.txt"))
        settings = ShowSettings(
            reference=reference, input=live, fast=True, beats=beats, offset=offset
        )
        sent, errors = [], np.full(len(times), np.inf)
        Rig(settings, None).engine.run(lambda x: isinstance(x, BeatFell) and sent.append(x))
    for event in reversed(sent):
        errors[int(event.beat.bar)] = abs(event.live_time + offset - times[int(event.beat.bar)])
    return errors, len(sent) - np.isfinite(errors).sum()


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for suite in sys.argv[2:]:
            for offset in 0.0, 0.1:
                cases = sorted(Path(sys.argv[1], suite).iterdir())
                errors, twice = zip(*pool.map(run, cases, repeat(offset)), strict=True)
                medians, every = (
                    [round(1000 * np.median(x)) for x in errors],
                    np.concatenate(errors),
                )
                print(
                    f"{suite}, offset {offset} s: median {1000 * np.median(every):.0f} ms, by case "
                    f"{medians}; {np.isinf(every).sum()} of {len(every)} unsent,"
                    f" {sum(twice)} twice"
                )
