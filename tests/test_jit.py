"""The cache of compiled kernels saves time, and never gives a wrong answer or stops a start."""

import resource
import subprocess
import sys
from importlib import import_module
from itertools import product

import numba
import numpy as np
import pytest

from livealign.jit import kernel, on_first_compiling
from livealign.jit.lanes import (
    LANES,
    if_below,
    lane_max,
    lane_sum,
    run_at,
    runs,
    spread,
    unweave,
    weave,
)

HELPERS = """
from typing import NamedTuple
import numpy as np
from livealign.jit import kernel
GAIN, BIAS, TABLE = 2, 10, np.array([100])
class Pair(NamedTuple):
    kept: int; ignored: int
@kernel
def scaled(x):
    return GAIN * x + 1000
"""
MAIN = """
import helpers
from helpers import TABLE, Pair, scaled
from livealign.jit import kernel
@kernel
def total(pair):
    return scaled(pair.kept) + helpers.BIAS + TABLE[0]
print(total(Pair(kept=1, ignored=7)), "cached" if total.stats.cache_hits else "compiled")
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Import the two modules anew, as another start would, and return what they print."""
    (tmp_path / "helpers.py").write_text(HELPERS)
    (tmp_path / "main.py").write_text(MAIN)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)

    def run():
        try:
            import_module("main")
        finally:
            for name in ("main", "helpers"):
                sys.modules.pop(name, None)
        return capsys.readouterr().out.strip()

    return run


def test_a_change_in_another_file_never_runs_a_stale_kernel(run, tmp_path):
    assert [run(), run()] == ["1112 compiled", "1112 cached"]
    helpers = tmp_path / "helpers.py"
    for old, new, expected in (
        ("= 2,", "= 3,", 1113),  # A helper's constant.
        (" 10,", " 20,", 1123),  # A module's attribute.
        ("[100]", "[200]", 1223),  # An array.
        ("+ 1000", "+ 2000", 2223),  # A helper's code.
        ("kept: int; ignored: int", "ignored: int; kept: int", 2223),  # An argument's layout.
    ):
        helpers.write_text(helpers.read_text().replace(old, new))
        assert run() == f"{expected} compiled"


def test_a_damaged_cache_is_made_again(run, tmp_path):
    run()
    (kept,) = (tmp_path / "__pycache__").iterdir()  # A kernel's parts are compiled within it.
    code = kept.read_bytes()
    for damaged in b"", code[:400] + bytes(64) + code[464:]:  # That is within the machine code.
        kept.write_bytes(damaged)
        assert [run(), run()] == ["1112 compiled", "1112 cached"]


def test_a_full_disk_does_not_stop_a_kernel(run, tmp_path):
    result = subprocess.run(
        [sys.executable, "-B", "main.py"],
        cwd=tmp_path,
        capture_output=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99)),
    )
    assert (result.stdout, result.stderr) == (b"1112 compiled\n", b"")
    assert not list((tmp_path / "__pycache__").iterdir())


def test_kernels_run_with_nowhere_to_be_kept(run, tmp_path, monkeypatch):
    (blocked := tmp_path / "__pycache__").touch()  # Even root cannot make a folder over a file.
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(blocked))
    assert [run(), run()] == ["1112 compiled"] * 2


def test_compiling_is_announced_once_and_a_later_start_is_not(run):
    told = []
    for _ in range(2):
        with on_first_compiling(lambda: told.append("compiling")):
            run()
    assert told == ["compiling"]


@kernel
def scramble(values, whole, out):
    total = spread(0)
    for j in runs(len(whole) - 3):
        gap = 2 * values[j + 1] - whole[j] * values[j + 3 - 1]
        out[j] = if_below(gap, 0.5, abs(gap), 7)
        total += out[j]
    last = run_at(len(whole))
    out[last], out[last + LANES] = weave(total, values[last])
    odds = unweave(total, values[last])[1]
    return lane_sum(odds), lane_max(odds)


def test_lanes_are_compiled_to_what_numpy_says_of_them():
    rng = np.random.default_rng(0)
    values, whole = rng.normal(size=64).astype("f4"), rng.integers(-9, 9, 48, np.int8)
    found, expected = np.zeros((2, 80), "f4")
    assert scramble(values, whole, found) == pytest.approx(
        scramble.py_func(values, whole, expected), rel=1e-5
    )
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_min_and_max_mean_what_they_do_in_python_in_anyones_compiled_code():
    extremes = numba.njit(lambda a, b: (min(a, b), max(a, b), min(a, 1), max(0.5, b)))
    numbers = -3, 2, 0.75, np.nan, -np.inf, np.float32(1.5), np.uint8(200)
    for pair in product(numbers, repeat=2):
        np.testing.assert_array_equal(extremes(*pair), extremes.py_func(*pair))
