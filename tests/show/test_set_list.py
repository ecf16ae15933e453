"""Whole nights, with nobody at the desk."""

import csv

import numpy as np
import pytest

from livealign import Alignment, Follower, InputError, Reference, Show, ShowSettings
from livealign.follow import search
from livealign.show.engine.events import CueFired
from tests import stage
from tests.nights import Night, Operated
from tests.stage import applause, talk, tuning_up
from tests.system import assert_refused, livealign, read_events, read_table


def delays(run, night):
    fired = run.of(CueFired)
    assert [event.cue.label for event in fired] == [label for label, _ in night.due]
    return np.array([x.live_time - time for x, (_, time) in zip(fired, night.due, strict=True)])


def test_each_planned_piece_is_caught_at_its_first_note(pieces, tmp_path):
    night = Night(talk(3), tuning_up(3), 1.0, "A", applause(3), talk(2), "B", 1.0, "C", applause(2))
    run = Operated(night, tmp_path, piece=pieces)
    assert np.abs(delays(run, night)).max() < 0.4
    assert run.pieces == ["A", "B", "C"]
    assert run.engine.status.position.state == "ended"


@pytest.mark.parametrize("order", ["AC", "BAC", "ACB", "ABCA", "AXB"])
def test_another_order_an_encore_and_foreign_music(pieces, tmp_path, order):
    night = Night(1.0, *(step for name in order for step in (name, applause(2), 1.0)))
    late = delays(Operated(night, tmp_path, piece=pieces), night)
    assert np.median(np.abs(late)) < 0.15
    assert -0.3 < late.min() <= late.max() < 5


def test_a_second_attempt_fires_its_cues_again(pieces, tmp_path):
    night = Night(1.0, "A", 2.0, ("B", 0, 14), talk(3), "B", 2.0, "C")
    assert delays(Operated(night, tmp_path, piece=pieces), night).max() < 4


def test_the_next_piece_is_awaited_though_the_band_ends_early(pieces, tmp_path):
    night = Night(1.0, ("A", 0, 24), applause(12), 1.0, "B")
    assert delays(Operated(night, tmp_path, piece=pieces), night).max() < 0.4


def test_a_cue_after_the_last_note_fires_before_the_next_piece(pieces, tmp_path):
    pieces[0]["cue"] = [{"time": 16.8, "label": "Blackout"}]
    run = Operated(Night(1.0, "A", applause(3), "B"), tmp_path, piece=pieces)
    assert run.fired[3:6] == ["A4", "Blackout", "B1"]


def test_each_piece_has_its_own_key(pieces, tmp_path):
    pieces[1]["key"] = 3
    night = Night(1.0, "A", 2.0, "B", 2.0, "C", semitones={"B": 3, "C": -2})
    run = Operated(night, tmp_path, piece=pieces)
    assert delays(run, night).max() < 2
    assert [run.at(night.time_of(f"{name}3")).position.key for name in "ABC"] == [0, 3, -2]


def test_in_a_long_set_any_place_is_found_in_another_key(pieces, monkeypatch):
    monkeypatch.setattr(search, "_STRETCH", 200)  # So that these three are a long set.
    references = [Reference.load(each["reference"]) for each in pieces]
    night = Night(("C", 10, 30), semitones={"C": 2})
    follower = Follower(references, sample_rate=stage.RATE)
    live_times, reference_times = night.takes[0]
    last = follower.process(night.audio[: round(live_times[-1] * stage.RATE)])
    assert (last.piece, last.key) == (3, 2)
    assert last.reference_time == pytest.approx(reference_times[-1], abs=0.2)


def test_a_follower_refuses_options_that_do_not_fit_its_set_list(reference):
    for misuse in (
        lambda: Follower([], sample_rate=8000),
        lambda: Follower([reference] * 2, sample_rate=8000, key=[1]),
        lambda: Follower([reference] * 2, sample_rate=8000).expect(3),
        lambda: Follower([reference] * 2, sample_rate=8000).seek(1, piece=0),
    ):
        with pytest.raises(InputError):
            misuse()


def test_the_piece_goes_out_over_osc_and_into_the_files(pieces, receiver, tmp_path):
    night = Night(1.0, "A", applause(2), 1.0, "C", 1.0, "A")
    cues = [word for name in "ABC" for word in ("--cues", f"{name}.csv")]
    files = "--log", "log.csv", "--events", "events.csv", "--refine", "map.json"
    options = "--input", night.save(tmp_path / "in.wav"), "--fast", "--osc", receiver.address
    result = livealign("follow", "A.wav", "B.wav", "C.wav", *cues, *files, *options, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    receiver.close()

    sent = [message[1:] for message in receiver.messages("/livealign/piece")]
    assert list(dict.fromkeys(sent)) == [(1, "A"), (2, "B"), (3, "C")]
    assert len(sent) == pytest.approx(len(night.audio) / stage.RATE + 4, abs=1)
    changes = [row[2:] for row in read_events(tmp_path / "events.csv", "piece")]
    assert changes == [("1", "A"), ("2", "B"), ("3", "C"), ("1", "A")]
    with (tmp_path / "events.csv").open() as file:
        rows = [x for x in csv.DictReader(file) if x["event"] == "cue"]
    assert [(x["piece"], x["number"]) for x in rows] == [(p, n) for p in "131" for n in "1234"]
    log = read_table(tmp_path / "log.csv")
    assert log.dtype.names[-1] == "piece"
    for name, number, (live, written) in zip("ACA", (1, 3, 1), night.takes, strict=True):
        assert log["piece"][round(100 * live[20])] == number, name
        assert log["reference_time"][round(100 * live[20])] == pytest.approx(written[20], abs=0.15)
    for name, (live, written) in zip(("01-A", "02-C", "03-A"), night.takes, strict=True):
        mapped = Alignment.load(tmp_path / f"map-{name}.json").to_reference(live)
        assert np.median(np.abs(mapped - written)) < 0.03
    with pytest.warns(UserWarning, match="several pieces"):
        assert len(Alignment.load(tmp_path / "log.csv").live_time) == len(log)


def test_one_piece_is_no_set_list(pieces, receiver, tmp_path):
    files = {"log": tmp_path / "log.csv", "events": tmp_path / "events.csv"}
    path = Night(1.0, ("A", 0, 6)).save(tmp_path / "in.wav")
    Show(ShowSettings(piece=pieces[:1], input=path, fast=True, osc=receiver.address, **files)).run()
    receiver.close()
    assert receiver.values("/livealign/cue") == [1]
    assert not receiver.messages("/livealign/piece")
    assert not read_events(files["events"], "piece")
    assert read_table(files["log"]).dtype.names[-1] == "state"


def test_python_gets_a_map_for_each_piece(pieces, tmp_path):
    night = Night(1.0, "B", 2.0, "C")
    references, path = [each["reference"] for each in pieces], night.save(tmp_path / "in.wav")
    show = Show(
        ShowSettings(reference=references, input=path, fast=True, record=tmp_path / "r.wav")
    )
    show.run()
    with pytest.raises(InputError, match="refine_pieces"):
        show.refine()
    [(first, _), (second, alignment)] = show.refine_pieces()
    assert (first, second) == (2, 3)
    live, written = night.takes[1]
    assert np.median(np.abs(alignment.to_live(written) - live)) < 0.03


def test_presets_send_the_desks_numbers(pieces, receiver, tmp_path):
    sheet = "Cue;Time;Label\n10;0.5;a\n12,5;4.5;b\n;8.5;no number\n20;14.5;c\n"
    (tmp_path / "A.csv").write_text(sheet)
    path, said = Night(1.0, "A").save(tmp_path / "in.wav"), []
    output = [{"preset": "qlab", "port": receiver.port}]
    settings = {"input": path, "fast": True, "osc": receiver.address, "output": output}
    Show(ShowSettings(piece=pieces[:1], **settings)).run(on_message=said.append)
    receiver.close()
    started = [packet.split(b"\0")[0] for _, packet in receiver.packets if packet[:4] == b"/cue"]
    assert started == [b"/cue/10/start", b"/cue/12.5/start", b"/cue/20/start"]
    assert receiver.values("/livealign/cue") == [1, 2, 3, 4]
    assert any("gets nothing for cue 'no number'" in line for line in said)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[[piece]]\nreference = "A.wav"\n[[piece]]\nreference = "gone.wav"', [":4:", "gone.wav"]),
        ('[[piece]]\nreference = "A.wav"\n[[piece]]\nrefrence = "B.wav"', [":4:", "reference?"]),
        ('[[piece]]\nreference = "A.wav"\nkey = 40', [":3:", "key 40"]),
        ('key = 40\n[[piece]]\nreference = "A.wav"', [":1:", "key 40"]),
        ('cues = "A.csv"\n[[piece]]\nreference = "A.wav"', [":1:", "its own cues"]),
        ('reference = ["A.wav", "B.wav"]\ncues = "A.csv"', [":2:", "one for each"]),
        ('reference = ["A.wav", "B.wav"]\n[[cue]]\ntime = 3', [":3:", "[[piece.cue]]"]),
        ('[[piece]]\nname = "Talk"', [":1:", "no reference"]),
        ('[[piece]]\n[[piece]]\nreference = "A.wav"\n[[piece.cue]]\ntime = "x"', [":5:", "'x'"]),
        ('log = "B.csv"\n[[piece]]\nreference = "A.wav"\ncues = "B.csv"', [":1:", "already uses"]),
    ],
)
def test_a_mistake_in_a_set_list_is_named_with_its_line(pieces, tmp_path, text, words):
    (tmp_path / "show.toml").write_text(text)
    result = livealign("follow", "--show", "show.toml", "--input", "C.wav", "--fast", cwd=tmp_path)
    assert_refused(result, "show.toml", *words)
