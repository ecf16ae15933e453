"""The DTW examples run, draw a picture, and print what they claim to show."""

import re
import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run an example, and return the numbers in each line of its output by the line's name."""

    def run(name):
        plt.switch_backend("agg")
        monkeypatch.setattr(sys, "argv", [name, str(picture := tmp_path / "picture.png")])
        runpy.run_path(str(EXAMPLES / name))
        plt.close("all")
        assert plt.imread(picture).std() > 0.1
        lines = (line.partition("  ") for line in capsys.readouterr().out.splitlines())
        return {name: list(map(float, re.findall(r"-?[\d.]+", rest))) for name, _, rest in lines}

    return run


def test_sines_show_a_shift_as_an_offset_and_a_frequency_as_a_slope(run):
    rows = run("dtw_sines.py")  # cost, slope, shift, distance from a line
    assert rows["shift 100"][1:] == [1, 100, 0]
    assert [rows[f"{hz} Hz"][1] for hz in (110, 150, 200)] == [1.1, 1.5, 2]
    assert rows["noise 0.1"][1] == pytest.approx(1, abs=0.05)
    assert rows["noise 0.1"][3] < rows["amplitude 1.3"][3] < rows["amplitude 2"][3]


def test_constraints_show_what_each_option_costs_and_gains(run):
    rows = run("dtw_constraints.py")  # % of cells, % of diagonal steps, worst error
    assert rows["band 0.5"] == [50, *rows["band 1"][1:]]
    assert rows["band 0.2"][0] == 20
    assert rows["band 1"][2] < 0.1 < 1 < rows["band 0.2"][2]
    assert rows["open end 0.5"][2] < 0.1 < rows["open end 0.1"][2] < rows["open end 0"][2]
    diagonal = [rows[f"weights ({weight}, 1, 1)"][1] for weight in (0.5, 2, 10)]
    assert diagonal[0] > diagonal[1] > diagonal[2]


def test_repeats_mislead_coarse_dtw_but_not_the_enhanced_costs(run):
    errors = {name: seconds for name, (seconds,) in run("dtw_repeats.py").items()}
    cell_seconds, theme_seconds = 4, 11.5
    assert max(errors["CENS(41, 10), enhanced"], errors["multiscale, enhanced"]) < cell_seconds
    assert min(errors["CENS(161, 40)"], errors["multiscale"]) > theme_seconds
