import numpy as np
import pytest

from livealign import Follower, InputError
from livealign.show.engine.cues import CueList
from livealign.show.engine.pipeline import Pipeline, Taps
from livealign.show.sinks.network import parse_destination
from livealign.show.sinks.osc import OscSender
from livealign.show.sinks.publisher import Publisher
from tests import stage


class BurstySource:
    """A driver that delivers a tenth of a second at once, on a simulated clock."""

    sample_rate, is_down = stage.RATE, False

    def __init__(self, audio):
        self.now, self._bursts = 0.0, 0
        self._blocks = iter(np.split(audio, range(2205, len(audio), 2205)))

    def clock(self):
        return self.now

    def read(self, deadline):
        due = (self._bursts + 1) / 10
        self.now = max(self.now, min(due, deadline))
        if deadline < due:
            return np.empty(0, np.float32)
        self._bursts += 1
        return next(self._blocks, None)


def test_positions_move_evenly_at_60_hz_when_audio_comes_in_bursts(reference, take, receiver):
    publisher = Publisher(OscSender([parse_destination(receiver.address)]), reference.duration)
    Pipeline(
        BurstySource(take.audio[: 10 * stage.RATE]),
        Follower(reference, sample_rate=stage.RATE),
        CueList([]),
        publisher,
        duration=reference.duration,
    ).run(Taps())
    publisher.close()
    receiver.close()
    sent = np.array(receiver.values("/livealign/position"))
    assert len(sent) == pytest.approx(606, abs=1)
    steps = np.diff(sent[180:600]) * 60
    assert steps.min() >= 0
    # Without coasting, five steps in six would be zero.
    assert np.mean((steps > 0.5) & (steps < 1.6)) > 0.8
    heard = take.live_times[(take.live_times > 2) & (take.live_times < 10)]
    expected = np.interp(heard, take.live_times, take.reference_times)
    assert np.median(np.abs(np.interp(heard * 60, np.arange(len(sent)), sent) - expected)) < 0.05


@pytest.mark.parametrize(
    ("text", "expected"),
    [("127.0.0.1:9000", "127.0.0.1:9000"), ("localhost:1", "127.0.0.1:1"), ("[::1]:7", "[::1]:7")],
)
def test_destinations_are_resolved_once(text, expected):
    assert str(parse_destination(text)) == expected


@pytest.mark.parametrize(
    "text", ["", "9000", "localhost", "localhost:0", "localhost:70000", "a b:1"]
)
def test_a_malformed_destination_is_refused(text):
    with pytest.raises(InputError, match="HOST:PORT"):
        parse_destination(text)
