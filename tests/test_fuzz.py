import pytest

from tests.fuzz import TARGETS, fuzz

TURNS = {"times": 3000, "labels": 800, "tables": 200, "workbook": 40}


@pytest.mark.parametrize("name", TARGETS)
def test_damaged_input_gives_a_sound_result_or_our_error(tmp_path, name):
    turns = TURNS.get(name, 400)
    assert fuzz(name, tmp_path / "input", range(turns))[0] == turns
