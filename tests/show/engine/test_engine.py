"""The loop, on a simulated clock."""

import dataclasses

import numpy as np
import pytest

from livealign import Follower, Label
from livealign.show.engine import events
from livealign.show.engine.commands import Arm, Goto, Hold, Offset, Reset, Stop
from tests import stage


class BurstySource:
    """A driver that delivers a tenth of a second at once, and then stalls for a while."""

    sample_rate, is_synthesized = stage.RATE, False

    def __init__(self, audio, stall_seconds):
        self.now = 0.0
        blocks = np.split(audio, range(2205, len(audio), 2205))
        self._due = [((n + 1) / 10, block) for n, block in enumerate(blocks)]
        self._last_block_at = len(blocks) / 10
        self._due.append((len(blocks) / 10 + stall_seconds, None))

    def clock(self):
        return self.now

    def read(self, deadline):
        due = self._due[0][0]
        self.now = max(self.now, min(due, deadline))
        self.is_down = self.now > self._last_block_at + 1
        return np.empty(0, np.float32) if deadline < due else self._due.pop(0)[1]


@pytest.fixture
def make(reference, take):
    def make(seconds, cue_times=(), stall_seconds=0.0):
        return stage.engine_for(
            BurstySource(take.audio[: seconds * stage.RATE], stall_seconds),
            Follower(reference, sample_rate=stage.RATE),
            reference.duration,
            [Label(time, time, "") for time in cue_times],
        )

    return make


def run(engine, kind):
    heard = []
    engine.run(heard.append)
    return [event for event in heard if isinstance(event, kind)]


def test_positions_move_evenly_at_60_hz_when_audio_comes_in_bursts(make, take):
    sent = np.array([tick.seconds for tick in run(make(10), events.Tick)])
    assert len(sent) == pytest.approx(600, abs=1)
    steps = np.diff(sent[180:600]) * 60
    assert steps.min() >= 0
    # Without coasting, five steps in six would be zero.
    assert np.mean((steps > 0.5) & (steps < 1.6)) > 0.8
    heard = take.live_times[(take.live_times > 2) & (take.live_times < 10)]
    expected = np.interp(heard, take.live_times, take.reference_times)
    assert np.median(np.abs(np.interp(heard * 60, np.arange(len(sent)), sent) - expected)) < 0.05


def test_the_position_coasts_for_a_quarter_of_a_second_at_most(make):
    last = run(make(4, stall_seconds=0.9), events.Tick)[-1]
    position = last.status.position
    assert (last.seconds - position.reference_time) / position.tempo == pytest.approx(0.25)


def test_commands_take_effect_in_the_order_in_which_they_were_sent(make):
    engine = make(1)
    for command in (Goto(3), Arm(False), Hold(None), Offset(0.5), Hold(None), Arm(None), Reset()):
        engine.send(command)
    assert (engine.status.is_armed, engine.status.offset_seconds) == (True, 0)  # None acts early.
    assert [event.description for event in run(engine, events.CommandObeyed)] == [
        *("goto 3.000", "disarm", "hold", "offset 0.500", "resume", "arm", "reset")
    ]


def test_arming_does_not_overtake_an_earlier_command(make):
    engine, fired = make(4, cue_times=[2.0, 2.5]), []
    engine.send(Arm(False))

    def operator(event):
        if isinstance(event, events.CueSkipped) and event.cue.number == 1:
            for command in (Offset(1.0), Hold(True), Arm(True)):  # The offset reaches cue 2.
                engine.send(command)
        if isinstance(event, events.CueFired | events.CueSkipped):
            fired.append(type(event))

    engine.run(operator)
    assert fired == [events.CueSkipped] * 2


def test_steps_of_the_offset_add_up_to_its_limit(make):
    engine = make(1)
    for command in (Offset(9.99), *[Offset(0.01, is_relative=True)] * 3):
        engine.send(command)
    run(engine, events.Tick)
    assert engine.status.offset_seconds == 10


def test_a_status_never_changes_and_is_up_to_date_with_each_event(make):
    engine, seen = make(4, cue_times=[1.0, 9.0]), []
    first = engine.status
    engine.run(lambda event: isinstance(event, events.CueFired) and seen.append(engine.status))
    assert (first.position.live_time, first.current_cue, first.next_cue.number) == (0, None, 1)
    [status] = seen
    assert (status.current_cue.number, status.next_cue.number) == (1, 2)
    left = 9 - status.position.reference_time
    assert left == pytest.approx(8, abs=0.3)
    assert status.countdown_seconds == pytest.approx(left / status.position.tempo)
    with pytest.raises(dataclasses.FrozenInstanceError):
        status.is_armed = False


def test_stop_ends_the_run_between_blocks(make):
    engine = make(5)
    engine.run(lambda event: event.live_time > 2 and engine.send(Stop()))
    assert engine.status.position.live_time == pytest.approx(2.1, abs=0.11)


def test_a_reset_ends_a_hold(make):
    engine = make(3)
    for command in (Hold(True), Reset()):
        engine.send(command)
    run(engine, events.Tick)
    assert (engine.status.is_held, engine.status.position.state) == (False, "following")


def test_a_lost_input_shows_as_searching_with_no_confidence(make):
    status = run(make(4, stall_seconds=1.5), events.Tick)[-1].status
    assert (status.health, status.position.state) == ("lost", "searching")
    assert status.position.confidence == 0
