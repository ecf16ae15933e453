import csv
import json
import os
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import psutil
import pytest
from distributed import Client

from livealign import Alignment
from livealign.studio import workers
from tests import stage
from tests.system import COMMAND, assert_refused, livealign, unused_port

TAKES = {f"take{n}": stage.perform(1.0, (0, 20), speed=1 + n / 10) for n in range(6)}
ALL_ALIGNED = dict.fromkeys(TAKES, "aligned")


@pytest.fixture
def folder(reference_path, tmp_path):
    shutil.copy(reference_path, tmp_path / "score.flac")
    for name, take in TAKES.items():
        take.save(tmp_path / f"{name}.wav")
    stage.other_piece().save(tmp_path / "other.wav")
    (tmp_path / "=bad.wav").write_text("no sound")
    rows = "".join(f"score.flac;{name}.wav\n" for name in ("=bad", "other", *TAKES))
    (tmp_path / "pairs.csv").write_text(f"Archive\nReference;Live\n{rows}")
    return tmp_path


def check(folder, expected=ALL_ALIGNED):
    with (folder / "out/summary.csv").open() as file:
        statuses = {row["name"]: row["status"] for row in csv.DictReader(file)}
    assert statuses == {"'=bad": "failed", "other": "mismatch"} | expected
    assert {path.stem for path in (folder / "out").iterdir()} == {"summary", *TAKES}
    for name, take in TAKES.items():
        mapped = Alignment.load(folder / f"out/{name}.csv").to_reference(take.live_times)
        assert np.median(np.abs(mapped - take.reference_times)) < 0.02


def run_and_kill_a_worker(folder, find_workers, *options):
    command = [*COMMAND, "batch", "pairs.csv", "-o", "out", *options]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=folder, text=True, **pipes) as process:
        assert process.stderr.readline().startswith("1 of 8")
        find_workers(process)[0].kill()
        printed, said = process.communicate(timeout=200)
    assert process.returncode == 1
    assert "Traceback" not in said
    assert "cannot be decoded" in printed


def test_a_bad_file_or_a_killed_worker_loses_nothing_and_a_rerun_skips(folder):
    def children(process):
        return [
            x for x in psutil.Process(process.pid).children() if "spawn_main" in str(x.cmdline())
        ]

    run_and_kill_a_worker(folder, children, "--jobs", "2")
    check(folder)
    os.utime(folder / "take3.wav")
    livealign("batch", "pairs.csv", "-o", "out", "--jobs", 1, cwd=folder)
    check(folder, dict.fromkeys(TAKES, "skipped") | {"take3": "aligned"})


def test_on_a_dask_cluster_that_loses_a_worker(folder):
    port = unused_port(socket.SOCK_STREAM)
    address, local = f"tcp://127.0.0.1:{port}", ("--host", "127.0.0.1", "--no-dashboard")
    local += "--dashboard-address", "127.0.0.1:0"
    with ExitStack() as stack:

        def dask(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *local]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        dask("scheduler", "--port", str(port))
        crew = [dask("worker", address, "--no-nanny", "--nthreads", "1") for _ in range(2)]
        client = stack.enter_context(Client(address, timeout=60))
        client.wait_for_workers(2, timeout=60)
        run_and_kill_a_worker(folder, lambda _: crew, "--scheduler", address)
        [analyses] = client.run(lambda: workers._load.cache_info().misses).values()
    check(folder)
    assert analyses == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a.wav,b.wav\n", ":1: cannot tell"),
        ("reference,live\na.wav\n", ":2: a file's name is missing"),
        ("reference,live,name\na.wav,b.wav,../x\n", ":2: '../x'"),
        ("reference,live,name\na.wav,b.wav,x\na.wav,c.wav,X\n", ":3: the name"),
        ("reference,live,name\na.wav,b.wav,pairs\n", "already uses"),
    ],
)
def test_a_bad_manifest_is_refused(tmp_path, text, words):
    (tmp_path / "pairs.csv").write_text(text)
    assert_refused(livealign("batch", "pairs.csv", "-o", ".", cwd=tmp_path), words)


def test_a_mismatch_alone_gives_exit_code_3_and_maps_may_be_json(folder):
    (folder / "pairs.csv").write_text(
        "reference,live\nscore.flac,other.wav\nscore.flac,take0.wav\n"
    )
    result = livealign(
        "batch", "pairs.csv", "-o", "out", "--format", "json", "--jobs", 1, cwd=folder
    )
    assert result.returncode == 3
    assert json.loads((folder / "out/take0.json").read_text())["format_version"] == 1
