import numpy as np
import pytest
import soundfile

from livealign import Alignment, InputError, Label, Show, ShowSettings
from livealign.show.engine.cues import CueList
from tests import stage
from tests.stage import RATE, perform, write_cues
from tests.system import follow_fast, read_events

EVERY_BAR = range(0, stage.BEATS, 4)


@pytest.fixture
def cues(tmp_path):
    return write_cues(tmp_path / "cues.txt", EVERY_BAR)


@pytest.fixture
def run(reference_path, cues, receiver, tmp_path):
    def run(take, due, *, early_seconds=0.25, **options):
        """`due` has each cue's beat, when it is due, and how late it may be. No other may fire."""
        events, heard = tmp_path / "events.csv", []
        common = {"reference": reference_path, "cues": cues, "osc": receiver.address, "fast": True}
        take_path = take.save(tmp_path / "a.wav")
        Show(ShowSettings(input=take_path, events=events, **common | options)).run(
            on_cue=heard.append
        )
        receiver.close()
        rows = read_events(events, "cue")
        sent = [message[1:] for message in receiver.messages("/livealign/cue")]
        assert sent == [(x.number, x.label) for x in heard] == [(int(x[2]), x[3]) for x in rows]
        assert [row[3] for row in rows] == [f"beat {beat}" for beat, _, _ in due]
        for row, (beat, time, late_seconds) in zip(rows, due, strict=True):
            assert -early_seconds < row[0] - time < late_seconds, beat
        return [int(row[3].split()[1]) for row in read_events(events, "skipped")]

    return run


def on(take, part, *beats, late_seconds=0.25):
    """Return these beats as due when a part of the take plays them."""
    times = np.interp(stage.written_time(np.array(beats)), *take.part(part)[::-1])
    return [(beat, time, late_seconds) for beat, time in zip(beats, times, strict=True)]


def after_jump(take, part, *beats):
    """Return these beats as due once the part that begins with a jump has been noticed."""
    return [(beat, take.part(part)[0][0], 2.0) for beat in beats]


def test_cues_fire_once_and_on_time_through_a_pause_a_cut_and_a_repeat(run):
    take = perform(1.0, stage.talk(2), 1.0, (0, 10), 4.0, (10, 18), (36, 50), (20, 30))
    due = on(take, 0, 0, 4, 8) + on(take, 1, 12, 16)
    due += after_jump(take, 2, 36) + on(take, 2, 40, 44, 48)
    due += after_jump(take, 3, 20) + on(take, 3, 24, 28)
    assert run(take, due) == [20, 24, 28, 32]


@pytest.mark.parametrize(("skipped", "kept"), [("last", 1), ("all", 6)])
def test_skipped_cues_fire_if_the_show_asks(run, skipped, kept):
    take, cut = perform(1.0, (0, 9), (36, 42)), [12, 16, 20, 24, 28, 32]
    due = on(take, 0, 0, 4, 8) + after_jump(take, 1, *cut[-kept:], 36) + on(take, 1, 40)
    assert run(take, due, skipped=skipped) == cut[:-kept]


def test_cues_passed_in_doubt_fire_when_it_catches_up_unless_they_are_stale(run):
    take = perform(1.0, (0, 38))
    take.audio[7 * RATE : 14 * RATE] = np.random.default_rng(0).normal(0, 0.1, 7 * RATE)
    due = on(take, 0, 0, 4, 8, 12) + on(take, 0, 28, late_seconds=2) + on(take, 0, 32, 36)
    assert run(take, due) == [16, 20, 24]


def test_a_cue_waits_for_its_note_when_the_players_break_off_just_before_it(run):
    take, breaks = perform(1.0, (0, 42)), (8, 20, 32, 40)
    for _, time, _ in on(take, 0, *breaks)[::-1]:
        cut, quiet = round((time - 0.1) * RATE), np.zeros(4 * RATE, np.float32)
        take.audio = np.concatenate((take.audio[:cut], quiet, take.audio[cut:]))
        take.live_times[take.live_times >= time] += 4
    run(take, on(take, 0, *range(0, 42, 4), late_seconds=0.5))


def test_a_cue_waits_for_its_note_through_a_fermata(run):
    def later(beat):
        return beat + 8 * (beat > 19.7)

    notes = [n._replace(start=later(n.start), end=later(n.end)) for n in stage.PIECE]
    take = perform(1.0, (0, 38), notes=notes)
    take.reference_times[take.reference_times > stage.written_time(20)] -= 8 * stage.BEAT_SECONDS
    run(take, on(take, 0, *range(0, 30, 4), late_seconds=0.5))


@pytest.mark.parametrize("seed", [11, 12, 13])
def test_another_piece_after_the_end_fires_nothing_again(run, seed):
    take = perform(1.0, (0, stage.BEATS), 2.0, stage.other_piece(seed).audio)
    run(take, on(take, 0, *EVERY_BAR))


def test_talk_tuning_and_another_piece_before_the_start_fire_nothing(run):
    noises = stage.talk(4), stage.tuning_up(5), stage.other_piece().audio[: 12 * RATE]
    take = perform(1.0, *noises, stage.applause(3), 2.0, (0, 10))
    run(take, on(take, 0, 0, late_seconds=3) + on(take, 0, 4, 8, late_seconds=1))


def test_a_cue_after_the_last_note_fires_through_the_applause(run, cues, reference):
    write_cues(cues, [60, 64.8])
    take = perform(1.0, (0, 61), stage.applause(6))
    [(_, last_note, _)] = on(take, 0, 60)
    run(take, [(60, last_note, 0.25), (64.8, last_note + 2, 1.5)], early_seconds=0.5)


def test_a_cue_before_the_first_sound_fires_at_each_start(run, cues):
    cues.write_text("0\t0\tbeat -1\n")
    take = perform(1.0, (0, stage.BEATS), 4.0, (0, 12))
    run(take, on(take, 0, -1) + on(take, 1, -1, late_seconds=4), early_seconds=0)


@pytest.mark.parametrize("start", [None, 16.0])
def test_a_cue_in_the_silence_between_movements_is_not_skipped(run, cues, tmp_path, start):
    notes = [
        n._replace(start=n.start + 24 * (n.start >= 24), end=n.end + 24 * (n.start >= 24))
        for n in stage.PIECE
    ]
    soundfile.write(tmp_path / "two.wav", stage.render(stage.score(notes)), RATE)
    write_cues(cues, [31, 48, 52])
    first_movement = () if start else (1.0, (0, 24), stage.applause(4))
    take, part = perform(*first_movement, 1.0, (24, 32)), 0 if start else 1
    [(_, resumed, _), (_, later, _)] = on(take, part, 24, 28)
    over = resumed if start else take.part(0)[0][-1]  # The silence may be walked through, or leapt.
    due = [
        (31, over, resumed - over + 0.5),
        (48, resumed, 0.25 if start else 1.2),
        (52, later, 0.25),
    ]
    run(take, due, reference=tmp_path / "two.wav", start=start)


def test_start_takes_a_label_whose_cue_fires_when_the_playing_begins(run):
    take = perform(1.0, (32, 42))
    run(take, on(take, 0, 32, 36, 40), start="Beat 32")


def test_nothing_fires_while_disarmed(run, receiver):
    assert run(perform(1.0, (0, 10)), [], disarmed=True) == [0, 4, 8]
    assert max(receiver.values("/livealign/position")) > 4


@pytest.mark.parametrize("offset", [0.6, -0.6])
def test_an_offset_moves_cues_and_positions_at_the_tempo_but_not_the_log(
    run, cues, receiver, tmp_path, offset
):
    take, beats = perform(1.0, (0, 32), speed=1.7), np.arange(12, 29, 4)
    write_cues(cues, beats)
    played = np.array([time for _, time, _ in on(take, 0, *beats)])
    due = [(beat, time - offset, 0.25) for beat, time in zip(beats, played, strict=True)]
    run(take, due, offset=offset, log=tmp_path / "log.csv")
    places = stage.written_time(beats)
    sent = np.searchsorted(receiver.values("/livealign/position"), places) / 60  # With --fast.
    assert np.median(played - sent) == pytest.approx(offset, abs=0.1)
    logged = Alignment.load(tmp_path / "log.csv").to_live(places)
    assert np.median(played - logged) == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize(("back_seconds", "again"), [(2.9, []), (3.1, [1])])
def test_a_small_step_back_is_a_correction_and_fires_nothing_again(back_seconds, again):
    cue_list = CueList([Label(9, 9, "")])
    cue_list.passed(10)
    cue_list.follow_jump(10 - back_seconds)
    assert [cue.number for cue in cue_list.passed(10)[1]] == again


def test_the_python_actions_check_their_arguments(reference_path, take_path):
    show = Show(ShowSettings(reference=reference_path, input=take_path, fast=True))
    for misuse in (lambda: show.goto("Coda"), lambda: show.goto(99), lambda: show.offset(np.nan)):
        with pytest.raises(InputError):
            misuse()
    show.goto(10)
    show.hold()
    show.run()
    assert (show.position.state, show.position.reference_time) == ("holding", 10)


def test_a_label_cannot_steer_the_terminal(reference_path, tmp_path):
    (tmp_path / "cues.txt").write_text("1\t1\t\x1b[2J[red]boo\n99\t99\tlate\n")
    said = follow_fast(reference_path, perform(0.5, (0, 4)), tmp_path, "--cues", "cues.txt")
    assert "Cue 1 at 0:01.0:  [2J[red]boo" in said
    assert "will never fire" in said
