"""Time full DTW beside its peers: 4000 by 4000 frames of 12 dimensions, Euclidean, with the path.

Usage, from the top folder: python -m benchmarks.dtw_speed    (needs the extras bench and test)
"""

import time

import dtaidistance.dtw
import dtw as dtw_python
import librosa
import numpy as np

from benchmarks.material import describe_processor
from livealign import dtw

FRAMES = 4000

# Drawn as float32, so that every contender sees the same numbers.
x32, y32 = np.random.default_rng(0).random((2, FRAMES, 12), np.float32)
x, y = x32.astype(float), y32.astype(float)


def with_dtw_python():
    found = dtw_python.dtw(x, y, step_pattern=dtw_python.symmetric1)
    return np.column_stack([found.index1, found.index2])


CONTENDERS = {
    "livealign, float32": lambda: dtw.full(x32, y32).path,
    "livealign, float64": lambda: dtw.full(x, y).path,
    # It sums squared distances, so it saves a root in each cell and finds another path.
    "dtaidistance": lambda: dtaidistance.dtw.warping_path_fast(x, y, use_ndim=True),
    "librosa": lambda: librosa.sequence.dtw(x.T, y.T)[1][::-1],
    "dtw-python": with_dtw_python,
}

paths = {name: align() for name, align in CONTENDERS.items()}  # This also compiles the kernels.
seconds = {name: [] for name in CONTENDERS}
# Taking turns spreads any other load on the machine over all the contenders.
for _ in range(5):
    for name, align in CONTENDERS.items():
        started = time.perf_counter()
        align()
        seconds[name].append(time.perf_counter() - started)

print(describe_processor())
print(f"{'':24}{'ns a cell':>16}{'x dtaidistance':>16}")
print(f"{'':24}{'best  median':>16}{'best  median':>16}  same path as librosa")
for name, times in seconds.items():
    ours, peer = (np.percentile(t, [0, 50]) for t in (times, seconds["dtaidistance"]))
    figures = "".join(f"{value:8.2f}" for value in [*ours * 1e9 / FRAMES**2, *peer / ours])
    print(f"{name:24}{figures}  {np.array_equal(paths[name], paths['librosa'])}")
