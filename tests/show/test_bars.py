"""Bars and beats in a show, against the times at which they were played."""

import csv

import numpy as np
import pytest

from livealign import Follower, InputError, MismatchError, Show, ShowSettings, prepare
from livealign.show.engine.commands import Goto
from livealign.show.engine.events import BeatFell
from tests import scores, stage
from tests.nights import Operated
from tests.scores import AS_WRITTEN, WITHOUT_REPEAT
from tests.system import assert_refused, follow_fast, livealign

WALTZ = scores.waltz()


def counted(run):
    return [(x.beat.bar, x.beat.beat) for x in run.of(BeatFell)]


@pytest.mark.parametrize("order", [AS_WRITTEN, WITHOUT_REPEAT, [*range(1, 9), *AS_WRITTEN]])
def test_bar_and_beat_are_right_however_often_the_repeat_is_taken(waltz, order):
    played = scores.play(WALTZ, order, speed=0.8)
    positions = Follower(waltz, sample_rate=stage.RATE).positions(played.audio)
    at_beats = (positions[round(100 * time) + 30] for time in played.times)
    is_right = [(x.bar, x.beat) == true for x, true in zip(at_beats, played.beats, strict=True)]
    assert np.mean(is_right) >= 0.95


@pytest.mark.parametrize(
    ("order", "fired"),
    [
        (AS_WRITTEN, ["first", "again", "second", "B", "late"]),
        (WITHOUT_REPEAT, ["second", "B", "late"]),
    ],
)
def test_cues_by_bar_fire_on_their_notes_and_never_in_an_ending_that_is_left_out(
    waltz_path, tmp_path, order, fired
):
    rows = "Bar;Beat;Pass;Mark;Label", "8;;;;first", "2;3;2;;again", "9;1;;;second", ";;;B;B"
    (sheet := tmp_path / "cues.csv").write_text("\n".join(rows))
    played, table = scores.play(WALTZ, order), {"time": "bar 12 beat 2", "label": "late"}
    run = Operated(played, tmp_path, reference=waltz_path, cues=sheet, cue=[table])
    assert run.fired == fired
    for label, beat in ("second", ("9", 1)), ("B", ("10", 1)), ("late", ("12", 2)):
        assert 0 <= run.times[label] - played.times[played.beats.index(beat)] < 0.4


@pytest.mark.parametrize("offset", [0.0, 0.15])
def test_beats_land_on_the_music_once_each_and_wait_for_it(waltz_path, tmp_path, offset):
    played = scores.play(WALTZ, AS_WRITTEN, waits={13: 4.0, 30: 1.2})
    run = Operated(played, tmp_path, reference=waltz_path, offset=offset)
    sent = np.array([x.live_time for x in run.of(BeatFell)])
    # The first goes out if the start is recognised within half a beat.
    assert counted(run) in (played.beats, played.beats[1:])
    errors = sent + offset - played.times[-len(sent) :]
    assert np.median(np.abs(errors)) < 0.05
    # What goes out ahead cannot know of a pause, so the beat that is due as one begins may go.
    assert np.sum(errors < -0.1) <= (2 if offset else 0)


def test_the_log_osc_and_python_have_the_count(waltz_path, receiver, tmp_path):
    played = scores.play(WALTZ, range(1, 5), sway=0)
    said = follow_fast(waltz_path, played, tmp_path, "--log", "log.csv", "--osc", receiver.address)
    receiver.close()
    assert "bars 1-8, 1-7, 9-16; 69 beats; marks A, B" in said
    with (tmp_path / "log.csv").open() as file:
        rows = list(csv.DictReader(file))
    logged = [rows[round(100 * time) + 30] for time in played.times]
    assert [(x["bar"], int(x["beat"])) for x in logged][1:] == played.beats[1:]
    sent = [(str(bar), beat) for _, bar, beat in receiver.messages("/livealign/beat")]
    assert sent[-11:] == played.beats[1:]
    assert np.median(receiver.values("/livealign/bpm")) == pytest.approx(96, abs=4)
    assert np.sum(np.diff(receiver.values("/livealign/phase")) < -0.5) in (11, 12)
    beats = []
    Show(ShowSettings(reference=waltz_path, input=tmp_path / "take.wav", fast=True)).run(
        on_beat=beats.append
    )
    assert [(x.bar, x.beat, x.time) for x in beats][-1] == ("4", 3, 5.5)


def test_go_to_takes_bars_and_marks_and_their_beats_are_sent_again(waltz_path, tmp_path):
    played = scores.play(WALTZ, [10, 11, 11, 12], waits={6: 3.0})
    script = [(played.times[6] - 1, Goto("bar 11"))]
    run = Operated(played, tmp_path, script, reference=waltz_path, start="mark B", cues=waltz_path)
    assert run.fired == ["B"]
    assert [x for x in counted(run) if x[1] > 1] == [x for x in played.beats if x[1] > 1]
    for target, cause in (
        ("bar 17", "no bar 17"),
        ("bar 3 beat 4", "no beat 4"),
        ("mark Z", "one of A, B"),
        ("bar 9 pass 2", "played once"),
    ):
        with pytest.raises(InputError, match=cause):
            run.engine.send(Goto(target))


def test_a_recording_gets_the_bars_of_a_score_as_it_plays_them(waltz_path, take_path, tmp_path):
    played = scores.play(WALTZ, WITHOUT_REPEAT, sway=0.1)
    beats = prepare(played.save(tmp_path / "record.wav"), beats=waltz_path).beats.beats
    assert [(x.bar, x.beat) for x in beats] == played.beats
    assert np.median(np.abs([x.time for x in beats] - played.times)) < 0.03
    with pytest.raises(MismatchError, match="score of this piece"):
        prepare(take_path, beats=waltz_path)


@pytest.mark.parametrize(
    ("line", "labels", "first_bar"),
    [
        ("{0}\t{0}\t{1}", "3 1 2 3 1 2 3", 1),  # Audacity.
        ("{0}\t{1}", "3 1 2 3 1 2 3", 1),  # A tracker's.
        ("{0}\t{1}.0", "3 1 2 3 1 2 3", 1),  # Saved by numpy or pandas.
        ("{0}\t{0}\t{1}", "b db,3/4 b b db b b", 1),
        ("{0}\t{0}\t{1}", "_ 1 _ _ 1 _ _", 1),
        ("{0}\t{0}\t{1}", "_ 5 _ _ 6 _ _", 5),
        ('{0},"{1}"', "4.3 5.1 5.2 5.3 6.1 6.2 6.3", 5),  # Sonic Visualiser.
    ],
)
def test_beats_are_read_as_people_label_them(reference_path, tmp_path, line, labels, first_bar):
    rows = (line.format(0.5 + n / 2, x.strip("_")) for n, x in enumerate(labels.split()))
    (path := tmp_path / "beats.txt").write_text("\n".join(rows))
    beats = prepare(reference_path, beats=path).beats.beats
    wanted = [(0.5 + n / 2, str(first_bar + (n - 1) // 3), (n - 1) % 3 + 1) for n in range(7)]
    assert [each[:3] for each in beats] == wanted


def test_check_prints_the_order_of_bars_that_the_show_file_gives(waltz_path, take_path, tmp_path):
    lines = f"input = '{take_path}'", "[[piece]]", f"reference = '{waltz_path}'", "bars = '1-7, 9'"
    (show := tmp_path / "show.toml").write_text("\n".join(lines))
    assert "waltz: bars 1-7, 9; 24 beats" in livealign("check", show).stdout
    assert "bars 1-8, 1-7, 9-16; 69 beats" in livealign("check", waltz_path).stdout


def test_bars_that_are_not_there_are_refused(reference_path, take_path, tmp_path):
    (tmp_path / "cues.csv").write_text("0:01,Early\nbar 12,Late\n")
    (tmp_path / "sparse.txt").write_text("1\t1\ta\n9\t9\tb\n")
    for options, words in (
        (["--cues", "cues.csv"], ["cues.csv:2", "--beats"]),
        (["--start", "mark B"], ["no bars"]),
        (["--beats", "sparse.txt"], ["sparse.txt", "every beat"]),
        (["--midi-clock", "virtual"], ["needs beats"]),
    ):
        result = livealign("follow", reference_path, "--input", take_path, *options, cwd=tmp_path)
        assert_refused(result, *words)
