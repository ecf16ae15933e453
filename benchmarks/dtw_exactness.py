"""Count the pairs of recordings for which a shortcut gives exactly the path of full DTW.

Usage: python benchmarks/dtw_exactness.py CASES
CASES holds a folder for each pair, at any depth, with reference.flac and live.flac in it.
"""

import sys
from functools import partial
from pathlib import Path

import numpy as np

from livealign import dtw, features
from livealign.audio.files import AudioFile

full = partial(dtw.full, metric="cosine", offset=1, steps=dtw.weighted_steps(2, 1.5, 1.5))
SHORTCUTS = {
    **{
        f"multiscale, radius {radius}": partial(
            dtw.multiscale, radius=radius, coarsen=features.cens
        )
        for radius in (0, 10, 20, 30)
    },
    **{f"band {fraction}": partial(full, region=dtw.Band(fraction)) for fraction in (0.5, 0.2)},
}

cases = sorted(path.parent for folder in sys.argv[1:2] for path in Path(folder).rglob("live.flac"))
if not cases:
    sys.exit(__doc__)

differing = {name: {} for name in SHORTCUTS}
for case in cases:
    files = AudioFile(case / "reference.flac"), AudioFile(case / "live.flac")
    x, y = (features.chroma(file.blocks(), file.sample_rate) for file in files)
    exact = full(x, y)
    for name, shortcut in SHORTCUTS.items():
        warp = shortcut(x, y)
        if not np.array_equal(warp.path, exact.path):
            differing[name][str(case.relative_to(sys.argv[1]))] = warp.touched_edge

for name, touched in differing.items():
    print(
        f"{name}: {len(touched)} of {len(cases)} differ; {sum(touched.values())} touched the edge"
    )
    print("   ", *touched)
