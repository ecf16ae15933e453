from contextlib import closing

import pytest

from livealign import Show, ShowSettings
from livealign.show.engine.events import CommandObeyed
from livealign.show.sinks.log import EventLog
from tests import stage
from tests.system import read_events


def test_the_events_tell_the_night_in_order(reference_path, tmp_path):
    take, path = stage.perform(1.0, (0, 10), (36, 42)), tmp_path / "events.csv"
    (tmp_path / "cues.csv").write_text(
        'time,label\n0.5,=1+1\n10,cut\n20.5,"Été, ""loud"""\n', "utf-8"
    )
    options = {"input": take.save(tmp_path / "a.wav"), "cues": tmp_path / "cues.csv", "fast": True}
    Show(ShowSettings(reference=reference_path, events=path, offset=0.01, **options)).run()

    lines = path.read_text("utf-8").splitlines()
    assert lines[:2] == ["live_time,event,piece,number,label", "0.000000,command,1,,offset 0.010"]
    rows = read_events(path, "cue", "skipped", "jump", "state")
    following, first, lost, jump, found, skipped, last = rows[:7]
    assert (lost[1:], found[1:]) == (("state", "", "searching"), following[1:])
    assert following[1:] == ("state", "", "following")
    assert first[1:] == ("cue", "1", "'=1+1")  # No formula, in a spreadsheet.
    assert skipped[1:] == ("skipped", "2", "cut")
    assert last[1:] == ("cue", "3", 'Été, "loud"')
    origin, target = map(float, jump[3].split(" to "))
    assert (origin, target) == pytest.approx((6.0, stage.written_time(36)), abs=1)
    played = [take.live_times[take.reference_times == place][0] for place in (0.5, 20.5)]
    assert [first[0], last[0]] == pytest.approx(played, abs=0.25)


def test_a_row_is_in_the_file_before_it_is_closed(tmp_path):
    with closing(EventLog(tmp_path / "events.csv")) as log:
        log.write([CommandObeyed(1.5, "hold")])
        assert read_events(tmp_path / "events.csv", "command") == [(1.5, "command", "", "hold")]
