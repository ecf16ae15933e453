"""What the operator can do, on a simulated clock."""

import pytest

from livealign import InputError
from livealign.show.engine.commands import (
    Arm,
    Back,
    Blank,
    Go,
    Goto,
    Hold,
    NextPiece,
    Nudge,
    Reload,
    Reset,
)
from tests.nights import Night, Operated
from tests.stage import applause, talk

ALL_OF_A = ["A1", "A2", "A3", "A4"]
A = Night(1.0, "A", 1.0)


@pytest.fixture
def operate(pieces, tmp_path):
    return lambda night, *script, **more: Operated(night, tmp_path, script, piece=pieces, **more)


def test_go_fires_in_silence_and_goes_on_into_the_next_piece(operate):
    run = operate(Night(4.0), *[(n / 4, Go()) for n in range(1, 14)])
    assert run.fired == [f"{name}{n}" for name in "ABC" for n in range(1, 5)]
    assert run.pieces == ["A", "B", "C"]
    assert all(0 <= run.times[x] - n / 4 < 0.03 for n, x in enumerate(run.fired, 1))
    assert run.at(0.6).text == "A2"


@pytest.mark.parametrize("first", [Hold(True), Arm(False)])
def test_go_fires_while_held_and_while_disarmed(operate, first):
    run = operate(Night(1.0), (0.1, first), (0.2, Go()))
    assert run.fired == ["A1"]
    assert run.at(0.5).text == "A1"


@pytest.mark.parametrize("early_seconds", [0.3, 2.5, 5.0])
def test_the_music_does_not_fire_again_what_go_has_fired(operate, early_seconds):
    pressed = A.time_of("A4") - early_seconds
    run = operate(A, (pressed, Go()))
    assert run.fired == ALL_OF_A
    assert run.times["A4"] == pytest.approx(pressed, abs=0.03)


def test_go_before_the_music_leaves_the_start_to_be_found(operate):
    run = operate(A, (0.1, Go()), (0.2, Go()))
    assert run.fired == ALL_OF_A
    assert run.times["A3"] == pytest.approx(A.time_of("A3"), abs=0.25)


def test_go_tells_the_follower_the_place(operate):
    night = Night(1.0, ("B", 16, 32))
    script = [(0.1, NextPiece(2)), (0.2, Go()), (0.3, Go()), (1.0, Go())]
    helped, alone = operate(night, *script).at(1.8).position, operate(night).at(1.8).position
    assert (helped.state, helped.piece) == ("following", 2)
    assert helped.reference_time == pytest.approx(9.3, abs=0.3)
    assert alone.state == "waiting"


def test_go_on_the_last_cue_ends_a_piece_that_was_lost(operate, pieces):
    pieces[0]["cue"] = [{"time": 16.5, "label": "Blackout"}]
    night = Night(1.0, ("A", 0, 18), 3.0, "B")
    run = operate(night, (11.0, Go()), (11.2, Go()))
    assert run.fired[:6] == [*ALL_OF_A, "Blackout", "B1"]
    assert run.times["B1"] == pytest.approx(night.time_of("B1"), abs=0.4)


def test_back_sends_nothing_and_stands_by_on_the_cue_before(operate):
    after = A.time_of("A2") + 0.5
    assert operate(A, (after, Back())).fired == ALL_OF_A
    run = operate(A, (after, Back()), (after + 0.3, Go()))
    assert run.fired == ["A1", "A2", "A2", "A3", "A4"]
    assert run.at(after + 0.1).next_cue.label == "A2"


def test_back_takes_a_go_back_so_that_the_music_fires_the_cue(operate):
    run = operate(A, *[(0.1, Go())] * 3, *[(0.2, Back())] * 3)
    assert run.fired == ["A1", "A2", "A3", *ALL_OF_A]
    assert run.times["A1"] == pytest.approx(A.time_of("A1"), abs=0.4)


def test_back_reaches_into_the_piece_before(operate):
    run = operate(Night(1.0, "A", 5.0), (21.0, Back()), (21.5, Go()))
    assert run.at(20.9).next_cue.label == "B1"
    assert run.fired == [*ALL_OF_A, "A4"]


def test_a_manual_cue_waits_for_go_and_does_not_move_the_position(operate, pieces):
    pieces[0]["cue"] = [{"label": "A2", "manual": True}]
    pressed = A.time_of("A2") + 2.5
    run = operate(A, (pressed, Go()))
    assert run.fired == ALL_OF_A
    assert run.times["A2"] == pytest.approx(pressed, abs=0.03)
    assert run.at(pressed - 0.1).text == "A1"
    assert run.at(pressed + 0.5).position.jumps == 0


@pytest.mark.parametrize("skipped", ["none", "all"])
def test_a_manual_cue_that_has_no_go_is_skipped_when_a_later_one_fires(operate, pieces, skipped):
    pieces[0]["cue"] = [{"label": "A2", "manual": True}]
    run = operate(A, skipped=skipped)
    assert (run.fired, run.skipped) == (["A1", "A3", "A4"], ["A2"])


def test_the_last_manual_cue_waits_through_the_applause(operate, pieces):
    pieces[0]["cue"] = [{"label": "A4", "manual": True}]
    night = Night(1.0, "A", applause(6), "B")
    run = operate(night, (23.0, Go()))
    assert run.fired[:5] == [*ALL_OF_A, "B1"]
    assert run.at(22.9).position.piece == 1
    assert (run.at(23.1).position.piece, run.at(23.1).text) == (2, "A4")


def test_a_piece_with_no_reference_has_only_manual_cues(operate, pieces, tmp_path):
    (tmp_path / "speech.txt").write_text("Good evening, all\n\n2 more songs\n")
    pieces.insert(1, {"name": "Speech", "cues": tmp_path / "speech.txt"})
    night = Night(1.0, "A", talk(8), 1.0, "B")
    run = operate(night, (22.0, Go()), (24.0, Go()))
    assert run.fired[4:7] == ["Good evening, all", "2 more songs", "B1"]
    assert run.pieces[:3] == ["A", "Speech", "B"]
    assert (run.at(21.9).piece_name, run.at(25).text) == ("Speech", "2 more songs")
    assert run.times["B1"] == pytest.approx(night.time_of("B1"), abs=0.4)
    assert operate(night).fired[3:5] == ["A4", "B1"]


@pytest.mark.parametrize("when", [5.0, 17.0, 19.5])
def test_the_piece_that_the_operator_names_is_caught_at_its_first_note(operate, when):
    night = Night(1.0, "A", 3.0, "C")
    run = operate(night, (when, NextPiece("c")))
    assert run.fired == [label for label, _ in night.due]
    assert max(abs(run.times[label] - time) for label, time in night.due) < 0.4


def test_a_nudge_moves_the_position_and_fires_nothing_again(operate):
    run = operate(Night(2.0), (0.1, Goto(5)), (0.5, Nudge(2.5)), (1.0, Nudge(-99)))
    assert [run.at(t).position.reference_time for t in (0.3, 0.7, 1.2)] == [5, 7.5, 0]
    assert operate(A, (A.time_of("A2") + 0.5, Nudge(-1))).fired == ALL_OF_A


def test_blank_clears_the_text_while_the_cues_go_on(operate):
    run = operate(A, (3.0, Blank(True)), (11.0, Blank(None)))
    assert run.fired == ALL_OF_A
    assert [run.at(t).text for t in (2.9, 7.0, 11.1)] == ["A1", "", "A3"]


def test_a_reset_forgets_the_sound_check(operate):
    night = Night(1.0, "B", 2.0, "A", 2.0, "B")
    run = operate(night, (19.0, NextPiece(1)), (19.0, Reset()))
    assert run.times["B1"] == pytest.approx(night.due[8][1], abs=0.4)


@pytest.mark.parametrize(
    ("target", "piece", "number"),
    [("Chorus", 1, 1), ("cue 12.5", 1, 3), ("#12,5", 1, 3), ("cue 30", 1, 4), ("B3", 2, 3)],
)
def test_a_cue_is_found_by_its_number(operate, tmp_path, target, piece, number):
    sheet = "cue,time,label\n1,1,Chorus\n2,9,30\n12.5,9,Chorus\n30,12,End\n"
    (tmp_path / "A.csv").write_text(sheet)
    status = operate(Night(0.5), (0.1, Goto(target))).at(0.3)
    assert (status.position.piece, status.next_cue.number) == (piece, number)
    assert status.position.reference_time == pytest.approx(status.next_cue.time)


@pytest.mark.parametrize(
    "command", [Goto("cue 9"), Goto(99), NextPiece(4), NextPiece("D"), NextPiece(""), Nudge(1e999)]
)
def test_the_impossible_is_refused(operate, command):
    with pytest.raises(InputError):
        operate(Night(0.5), (0.1, command))


def rewrite(path, text):
    def edit(engine):
        path.write_text(text)
        engine.send(Reload())

    return edit


def test_a_changed_cue_file_is_taken_up_and_fires_nothing_again(operate, tmp_path):
    # A row comes in above, the cue that has just fired moves later, and one is reworded.
    sheet = "time,label\n0.2,new\n0.5,A1\n7,A2\n8.5,mended\n12,added\n14.5,A4\n"
    run = operate(A, (A.time_of("A2") + 0.5, rewrite(tmp_path / "A.csv", sheet)))
    assert run.fired == ["A1", "A2", "mended", "added", "A4"]
    assert run.at(7.0).text == "A2"


def test_a_changed_speech_goes_on_from_its_line(operate, pieces, tmp_path):
    (speech := tmp_path / "speech.txt").write_text("one\ntwo\nthree\n")
    pieces.insert(0, {"cues": speech})
    edit = rewrite(speech, "first\none\ntwo\nand\nthree\n")
    run = operate(Night(1.0), (0.1, Go()), (0.2, Go()), (0.3, edit), (0.4, Go()), (0.5, Go()))
    assert run.fired == ["one", "two", "and", "three"]


def test_a_faulty_cue_file_leaves_the_old_cues(operate, tmp_path):
    def spoil(engine):
        with pytest.raises(InputError, match=r"A\.csv:3: .* stay as they were"):
            rewrite(tmp_path / "A.csv", "time,label\n1,a\n2:7x,b\n3,c\n")(engine)

    assert operate(A, (3.0, spoil)).fired == ALL_OF_A
