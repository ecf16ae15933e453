"""The transport and a sink's pacer, on made-up positions."""

import numpy as np
import pytest

from livealign import Position, State
from livealign.labels.timecode import Timecode
from livealign.show.engine.transport import Motion, SpeedLimits, Transport
from livealign.show.sinks.timecode.frames import Pacer, TimecodePlan

LIMITS = SpeedLimits(0.25, 2.0)
PLAN = TimecodePlan(25, Timecode(25, is_drop_frame=False), {1: 0}, LIMITS, holds=False)


def play(transport, times, *, jumps=0, is_sure=True, is_armed=True):
    """Step through these times of the reference, and return the motions."""
    motions = []
    for seconds in times:
        still = {"live_time": 0, "confidence": 1, "key": 0, "tuning_cents": 0, "level_db": 0}
        moving = {"reference_time": seconds, "cue_time": seconds if is_sure else None}
        position = Position(tempo=1, state=State.FOLLOWING, jumps=jumps, **still, **moving)
        transport.step(position, seconds, 100.0, is_armed=is_armed)
        motions.append(transport.motion)
    return motions


@pytest.mark.parametrize(("jump", "locates"), [(-0.4, 1), (0.4, 1), (-3, 2), (3, 2)])
def test_a_small_jump_is_slewed_away_and_a_real_one_located(jump, locates):
    transport = Transport(LIMITS)
    play(transport, np.arange(5, 10, 0.01))
    motions = play(transport, times := np.arange(10, 14, 0.01) + jump, jumps=1)
    assert {each.locates for each in motions} == {locates}
    assert np.diff([each.seconds for each in motions]).min() >= 0
    assert motions[-1].seconds == pytest.approx(times[-1], abs=0.005)


@pytest.mark.parametrize(("why", "locates"), [("is_sure", 1), ("is_armed", 2)])
def test_what_passed_in_doubt_is_run_through_but_not_what_passed_disarmed(why, locates):
    transport = Transport(LIMITS)
    play(transport, np.arange(5, 10, 0.01))
    stood = play(transport, np.arange(10, 12, 0.01), **{why: False})
    assert len({(each.seconds, each.speed) for each in stood}) == 1
    assert play(transport, np.arange(12, 17, 0.01))[-1].locates == locates


def test_it_does_not_follow_a_guess():
    transport = Transport(LIMITS)
    play(transport, np.arange(5, 10, 0.01))
    assert play(transport, np.arange(50, 52, 0.01), jumps=1, is_sure=False)[-1].seconds < 10.1


@pytest.mark.parametrize("drift", [-0.002, 0.002])
def test_a_sink_whose_clock_drifts_skips_no_frame_in_ten_minutes(drift):
    pacer, now = Pacer(PLAN), 0.0
    for number in range(25 * 600):
        frame = pacer.next(Motion(now, 1, now, 1.0, 1), now)
        assert (frame.number, frame.is_running) == (number, True)
        assert abs(number / 25 - now) < 0.002
        now += frame.seconds * (1 + drift)


def test_a_sink_stops_when_the_input_stalls():
    pacer, motion = Pacer(PLAN), Motion(0.0, 1, 0.0, 1.0, 1)
    assert [pacer.next(motion, n / 25).is_running for n in range(25)] == 15 * [True] + 10 * [False]
