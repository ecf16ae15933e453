import os
import re
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from tests import stage
from tests.system import Receiver, livealign, need, unused_port, wait_until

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


def test_the_example_show_drives_the_example_visual(tmp_path):
    assert livealign("demo", "--fast", cwd=tmp_path).returncode == 0
    (tmp_path / "examples").mkdir()
    with closing(Receiver()) as desks, (tmp_path / "screen").open("w") as screen:
        # The show as it is, but with its outputs at our own socket.
        text = (EXAMPLES / "show.toml").read_text()
        (show := tmp_path / "examples/show.toml").write_text(
            text.replace("[[output]]", f"[[output]]\nport = {desks.port}")
        )
        port, small = unused_port(), os.environ | {"COLUMNS": "12", "LINES": "4"}
        command = [sys.executable, EXAMPLES / "visual.py", str(port)]
        with subprocess.Popen(command, stdout=screen, env=small) as visual:
            try:
                wait_until(lambda: "Listening" in (tmp_path / "screen").read_text())
                options = "--fast", "--osc", f"127.0.0.1:{port}", "--control", 0, "--monitor", 0
                assert livealign("follow", "--show", show, *options).returncode == 0
            finally:
                visual.terminate()
    assert re.search(r"[#*].*s  (Intro|Verse|Chorus)", (tmp_path / "screen").read_text(), re.S)
    assert desks.values("/eos/sub/1") == [1.0]


def test_pure_data_receives_the_cues(reference_path, tmp_path):
    need("pd", "puredata-core")
    port, heard = unused_port(), tmp_path / "heard"
    (patch := tmp_path / "a.pd").write_text(
        (EXAMPLES / "receiver.pd").read_text().replace("9000", str(port))
    )
    command = "pd", "-nogui", "-noaudio", "-nomidi", "-stderr", patch
    with heard.open("w") as file, subprocess.Popen(command, stderr=file) as pd:
        try:
            options = (
                "--cues",
                stage.write_cues(tmp_path / "cues.txt", [2]),
                "--osc",
                f"127.0.0.1:{port}",
            )
            take_path = stage.perform(1.0, (0, 4)).save(tmp_path / "in.wav")
            livealign("follow", reference_path, "--input", take_path, *options)
        finally:
            pd.terminate()
    assert re.search(r"following: 1\ncue: 1 beat\\? 2\n", heard.read_text())


def test_the_flute_ranking_lists_every_technique():
    need("fluidsynth", "fluidsynth")
    if not (font := Path("/usr/share/sounds/sf2/FluidR3_GM.sf2")).exists():
        pytest.skip("needs a sound font, from the system package fluid-soundfont-gm")
    command = [sys.executable, EXAMPLES / "flute_ranking.py", font, "38"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    numbers, errors = np.loadtxt(printed.splitlines()[1:], usecols=(0, 2), unpack=True)
    assert sorted(numbers) == list(range(1, 11))
    assert 0 < errors[0] < errors[-1] < 0.1
