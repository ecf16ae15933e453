"""The CPU time of the first start on a machine, when every kernel is compiled, beside another tree.

Usage, from the top folder: python -m benchmarks.first_start OTHER_CHECKOUT
"""

import compileall
import os
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np

from benchmarks.material import describe_processor, measure, write_piece

trees, rounds = (Path.cwd(), Path(sys.argv[1]).resolve()), []
for tree in trees:
    compileall.compile_dir(tree / "livealign", quiet=1)  # As pip does when it installs.
with tempfile.TemporaryDirectory() as folder:
    reference, live = write_piece(folder, 10)
    for _ in range(5):
        rounds.append([])
        for tree in trees:  # `python -m` finds the package in the working folder first.
            with tempfile.TemporaryDirectory() as cache, chdir(tree):
                os.environ["NUMBA_CACHE_DIR"] = os.environ["LIVEALIGN_CACHE"] = cache
                rounds[-1].append(measure("follow", reference, "--input", live, "--fast")[0])
ours, others = np.transpose(rounds)
print(f"{describe_processor()}: {np.median(ours):.1f} s against {np.median(others):.1f} s")
print(f"The median ratio is {np.median(ours / others):.2f}")
