"""The cache of compiled kernels saves time, and never gives a wrong answer or stops a start."""

import os
import resource
import subprocess
import sys

import pytest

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
def run(tmp_path):
    (tmp_path / "helpers.py").write_text(HELPERS)
    (tmp_path / "main.py").write_text(MAIN)

    def run(env=None, **options):
        command = [sys.executable, "-B", "-c", "import main"]
        env = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | (env or {})
        result = subprocess.run(
            command, cwd=tmp_path, env=env, capture_output=True, text=True, **options
        )
        assert not result.stderr
        return result.stdout.strip()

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
    first, second = (tmp_path / "__pycache__").iterdir()
    first.write_bytes(b"")
    code = second.read_bytes()
    second.write_bytes(code[:400] + bytes(64) + code[464:])  # Within the machine code.
    assert [run(), run()] == ["1112 compiled", "1112 cached"]


def test_a_full_disk_does_not_stop_a_kernel(run, tmp_path):
    assert run(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99))) == (
        "1112 compiled"
    )
    assert not list((tmp_path / "__pycache__").iterdir())


def test_kernels_run_with_nowhere_to_be_kept(run, tmp_path):
    (blocked := tmp_path / "__pycache__").touch()  # Even root cannot make a folder over a file.
    env = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    assert [run(env), run(env)] == ["1112 compiled"] * 2
