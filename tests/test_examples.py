import re
import subprocess
import sys
from pathlib import Path

import numpy as np

from tests import stage
from tests.system import livealign

EXAMPLES = Path(__file__).parent.parent / "examples"


def test_five_lines_print_the_position(reference_path, take, take_path):
    command = [sys.executable, EXAMPLES / "five_lines.py", reference_path, take_path]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    live, reference = np.loadtxt(printed.splitlines(), usecols=(0, 1), unpack=True)
    errors = reference - np.interp(live, take.live_times, take.reference_times)
    assert np.median(np.abs(errors)) < 0.1


def test_the_receiver_prints_positions_and_states(reference_path, tmp_path):
    path = stage.perform(0.3, (0, 4)).save(tmp_path / "in.wav")
    command = [sys.executable, EXAMPLES / "receiver.py", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as receiver:
        try:
            port = re.search(r"\d+", receiver.stdout.readline())[0]
            livealign("follow", reference_path, "--input", path, "--osc", f"127.0.0.1:{port}")
        finally:
            receiver.terminate()
        printed = receiver.stdout.read()
    assert "following" in printed
    assert max(map(float, re.findall(r"([\d.]+) s", printed))) > 2
