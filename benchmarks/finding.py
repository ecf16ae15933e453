"""What the aligner finds in recordings that are unrelated, or hold only an excerpt of each other.

Usage, from the top folder: python -m benchmarks.finding CASES NAME...
Each NAME is a case SUITE/NAME, and no two may be of the same piece. Each performance is aligned
with the references of the next two, so put alike ones side by side.
"""

import sys
from dataclasses import replace
from pathlib import Path

from livealign import Reference
from livealign.aligner.aligner import align_analysed
from livealign.studio.scoring import read_truth

cases = [Path(sys.argv[1], name) for name in sys.argv[2:]]
references = [Reference.load(next(case.glob("reference.*"))) for case in cases]
takes = [
    Reference.load(next(case.glob("live.*")), content=reference.content)
    for case, reference in zip(cases, references, strict=True)
]


def excerpt(sound, start, seconds):
    rows = slice(round(100 * start), round(100 * (start + seconds)))
    return replace(
        sound, duration=seconds, frames=sound.frames[rows], levels_db=sound.levels_db[rows]
    )


def is_placed(found, time, place):
    """Whether a live time maps to the place, or the place is given as a twin."""
    twins = (x.reference_start - 1 < place < x.reference_end + 1 for x in found.twins)
    return abs(found.to_reference(time) - place) < 0.5 or any(twins)


strangers = [(n, (n + step) % len(cases)) for n in range(len(cases)) for step in (1, 2)]
strangers = [(a, b) for a, b in strangers if takes[a].content == references[b].content]
accepted = [(a, b) for a, b in strangers if align_analysed(references[b], takes[a])]
names = [f"{cases[a].name} as {cases[b].name}" for a, b in accepted]
print(f"Unrelated pairs accepted: {len(accepted)} of {len(strangers)} {names}")

for seconds in (5, 10):
    in_reference, in_take, middles = [], [], []
    for case, reference, take in zip(cases, references, takes, strict=True):
        live, written = max(read_truth(case / "truth.csv"), key=lambda part: len(part.live))
        time, place = live[len(live) // 2], written[len(live) // 2]
        middles.append(max(time - seconds / 2, 0))
        found = align_analysed(reference, excerpt(take, middles[-1], seconds))
        in_reference.append(found and (1 if is_placed(found, time - middles[-1], place) else -1))
        start = max(place - seconds / 2, 0)
        found = align_analysed(excerpt(reference, start, seconds), take)
        in_take.append(found and (1 if abs(found.to_reference(time) + start - place) < 0.5 else -1))
    false = [
        align_analysed(references[b], excerpt(takes[a], middles[a], seconds)) for a, b in strangers
    ]
    for name, results in ("in its reference", in_reference), ("in a take", in_take):
        counts = results.count(1), results.count(-1), results.count(None)
        print(f"{seconds} s {name}: %d found, %d only elsewhere, %d refused" % counts)
    print(f"{seconds} s of another piece accepted: {sum(map(bool, false))} of {len(false)}")
