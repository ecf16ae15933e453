import io
import json
import os
import resource
import subprocess

import numpy as np
import pytest

from tests.system import assert_refused, livealign


def test_csv_on_stdout_and_json_hold_the_same_map(reference_path, take, take_path, tmp_path):
    printed = livealign("align", reference_path, take_path).stdout
    table = np.genfromtxt(io.StringIO(printed), delimiter=",", names=True, usecols=(0, 1))
    mapped = np.interp(take.live_times, table["live_time"], table["reference_time"])
    assert np.median(np.abs(mapped - take.reference_times)) < 0.02
    outputs = "--output", tmp_path / "a.json", "--plot", tmp_path / "a.png"
    said = livealign("align", reference_path, take_path, *outputs).stderr
    saved = json.loads((tmp_path / "a.json").read_text())
    assert saved["format_version"] == 1
    listed = [line.split()[1] for line in said.splitlines()[1:]]
    assert listed == [part["kind"] for part in saved["parts"]]
    assert (listed[0], listed[-1]) == ("offset", "tail")
    np.testing.assert_allclose(saved["reference_time"], table["reference_time"], atol=1e-4)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "options",
    [
        "--method multiscale",
        "--method full --feature pitch --metric cosine --weights 2 1 1 --band 0.5 --open-end 0.2",
    ],
)
def test_the_textbook_methods_align(reference_path, take, take_path, options):
    printed = livealign("align", reference_path, take_path, *options.split()).stdout
    table = np.genfromtxt(io.StringIO(printed), delimiter=",", names=True, usecols=(0, 1))
    mapped = np.interp(take.live_times, table["live_time"], table["reference_time"])
    assert np.median(np.abs(mapped - take.reference_times)) < 0.1  # One of their frames.


@pytest.mark.parametrize(
    ("options", "words"),
    [("--band 0.5", "no such setting"), ("--plot a.txt", ".png"), ("-o no/a.csv", "no folder")],
)
def test_a_bad_option_gets_one_line(reference_path, take_path, tmp_path, options, words):
    result = livealign("align", reference_path, take_path, *options.split(), cwd=tmp_path)
    assert_refused(result, words)


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_full_disk_under_standard_output_is_one_line(
    reference_path, take_path, tmp_path, unbuffered
):
    with (tmp_path / "map.csv").open("w") as file:
        result = livealign(
            *("align", reference_path, take_path),
            capture_output=False,
            stdout=file,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
        )
    assert_refused(result, "standard output: cannot be written")
