"""When cues really fire, with one on every true event of a folder of cases.

Usage, from the top folder: python -m benchmarks.cues CASES
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from livealign import Follower, Label, Reference
from livealign.audio.files import AudioFile
from livealign.show.engine.events import CueFired
from livealign.show.sources.streams import FileSource
from livealign.studio.scoring import read_truth
from tests.stage import engine_for


def run(case):
    """Return the share of events whose cue fired on time, and each firing's distance in time."""
    times, places = np.concatenate(read_truth(case / "truth.csv"), axis=1)
    reference = Reference.load(next(case.glob("reference.*")))
    source = FileSource(AudioFile(next(case.glob("live.*"))), fast=True)
    engine = engine_for(
        source,
        Follower(reference, sample_rate=source.sample_rate),
        reference.duration,
        [Label(place, place, "") for place in np.unique(places)],
    )
    events = []
    engine.run(lambda event: isinstance(event, CueFired) and events.append(event))
    fired = [(event.live_time, event.cue.time) for event in events]
    fired_at, fired_for = np.reshape(fired, (-1, 2)).T
    gaps = np.where(places[:, None] == fired_for, np.abs(times[:, None] - fired_at), np.inf)
    return np.mean(gaps.min(axis=1, initial=np.inf) <= 0.25), gaps.min(axis=0)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        cases = [path.parent for path in Path(sys.argv[1]).glob("*/*/truth.csv")]
        shares, gaps = zip(*pool.map(run, cases), strict=True)
    far = np.concatenate(gaps) > 2
    print(f"{np.mean(shares):.1%} of the cues fired within 250 ms")
    print(f"{far.sum()} of {len(far)} firings, {far.mean():.2%}, were over 2 s from their place")
