import sys
from threading import Event

import pytest

from livealign import Show, ShowSettings
from tests import stage


@pytest.fixture
def show(reference_path, tmp_path):
    take_path = stage.perform(0.5, (0, 10)).save(tmp_path / "a.wav")
    cues = stage.write_cues(tmp_path / "cues.txt", [0, 4, 8])
    return Show(ShowSettings(reference=reference_path, input=take_path, fast=True, cues=cues))


@pytest.mark.parametrize("fault", [lambda: 1 / 0, sys.exit])
def test_an_exception_in_on_cue_is_reported_and_later_cues_still_come(show, fault):
    numbers, said = [], []

    def on_cue(cue):
        numbers.append(cue.number)
        if cue.number == 1:
            fault()

    show.run(on_cue=on_cue, on_message=said.append)
    assert numbers == [1, 2, 3]
    [error] = show.errors
    assert isinstance(error.__cause__, ZeroDivisionError | SystemExit)
    assert "test_callbacks.py" in str(error)
    assert "on_cue, at cue 1," in str(error)
    assert f"Error: {error}" in said


def test_a_callback_that_always_raises_is_reported_once(show):
    show.run(on_positions=lambda _: 1 / 0, on_message=lambda _: 1 / 0)
    assert sorted(str(error).split()[1] for error in show.errors) == ["on_message", "on_positions"]


def test_a_callback_that_waits_holds_up_nothing(show):
    over, waits = Event(), []
    show.run(
        on_cue=lambda _: waits.append(over.wait(20)),
        on_positions=lambda positions: positions[-1].live_time > 6 and over.set(),
    )
    assert waits == [True] * 3
