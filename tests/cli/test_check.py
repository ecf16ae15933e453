import socket

import pytest
import soundfile

from tests import stage
from tests.nights import NOTES
from tests.system import assert_refused, livealign

SET_LIST = "".join(f'[[piece]]\nreference = "{x}.wav"\ncues = "{x}.csv"\n' for x in "ABC")


@pytest.fixture
def check(pieces, tmp_path):
    def check(head='input = "A.wav"', tail="", **options):
        (tmp_path / "show.toml").write_text(f"{head}\n{SET_LIST}{tail}")
        return livealign("check", "show.toml", cwd=tmp_path, **options)

    return check


def test_a_sound_show_is_listed_and_cached_and_nothing_is_sent(
    check, receiver, cache_folder, tmp_path
):
    head = f'input = "A.wav"\nosc = "{receiver.address}"\ncontrol = 0\nlog = "log.csv"'
    result = check(head, '[[piece]]\nname = "Thanks"\n[[piece.cue]]\nlabel = "Bye"')
    receiver.close()
    assert (result.returncode, result.stderr, receiver.packets) == (0, "", [])
    lines = [" ".join(line.split()) for line in result.stdout.splitlines()]
    assert lines[1] == "2 B 0:17.0 of music 4 cues"
    assert lines[3] == "4 Thanks no reference 1 cue, 1 manual"
    assert lines[-1] == "The show can start."
    assert len(list(cache_folder.glob("references/*.npz"))) == 3
    assert not (tmp_path / "log.csv").exists()


def test_doubtful_cues_are_named_and_do_not_stop_the_show(check, receiver, tmp_path):
    notes = [
        n._replace(start=n.start + 12 * (n.start >= 16), end=n.end + 12 * (n.start >= 16))
        for n in NOTES["A"]
    ]
    soundfile.write(tmp_path / "A.wav", stage.render(stage.score(notes)), stage.RATE)
    (tmp_path / "A.csv").write_text("cue,time,label\n1,1,a\n7,12,b\n8,16,c\n8,18,d\n9,99,e\n")
    result = check(tail=f'[[output]]\npreset = "eos"\nport = {receiver.port}')
    assert result.returncode == 0
    for words in (
        "in A, cues from number 5 on lie after the reference's end",
        "in A, more than one cue has the number 8.",
        "in A, the reference is silent at cue 7,",
        "eos gets the same cue numbers from A, B, C",
    ):
        assert words in result.stderr


def test_passages_and_pieces_that_sound_alike_are_named_with_their_cues(check, tmp_path):
    again = [n._replace(start=n.start + 64, end=n.end + 64) for n in stage.PIECE if n.start < 24]
    soundfile.write(tmp_path / "A.wav", stage.render(stage.score(stage.PIECE + again)), stage.RATE)
    stage.write_cues(tmp_path / "A.csv", [8, 48, 72])
    soundfile.write(tmp_path / "C.wav", stage.render(stage.score(NOTES["B"])) / 2, stage.RATE)
    passages, whole = check().stderr.splitlines()
    assert "in A, 0:00 to 0:1" in passages
    assert "(cue 1) sounds like 0:32 to 0:4" in passages
    assert "(cue 3)" in passages
    assert "B and C are too alike" in whole


def test_a_port_in_use_fails_the_check(check):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = check(f'input = "A.wav"\nmonitor = {taken.getsockname()[1]}')
    assert_refused(result, "show.toml:2:", "Choose another port")
    assert result.stdout.endswith("The show cannot start.\n")


def test_a_missing_file_fails_the_check(check, tmp_path):
    (tmp_path / "B.csv").unlink()
    assert_refused(check(), "show.toml:7:", "B.csv")


def test_the_device_is_tried(check, sound_server):
    assert "Heard channel 1 of pulse" in check('device = "pulse"', env=sound_server.env).stdout
    missing = check('device = "no such card"', env=sound_server.env)
    assert_refused(missing, "no such card")
    assert "4 cues" in missing.stdout
