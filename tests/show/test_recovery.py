"""A show that is killed, and started again."""

import subprocess

import numpy as np
import soundfile

from tests import stage
from tests.nights import NOTES, Night, Operated
from tests.system import livealign, read_events, read_table, start_livealign, wait_until


def test_the_same_command_goes_on_in_the_right_verse(pieces, tmp_path, cache_folder):
    # Listening alone cannot tell this piece's two verses apart.
    verse = [note for note in NOTES["B"] if note.start < 28]
    twice = verse + [note._replace(start=note.start + 28, end=note.end + 28) for note in verse]
    soundfile.write(tmp_path / "B.wav", stage.render(stage.score(twice)), stage.RATE)
    stage.write_cues(tmp_path / "B.csv", range(0, 56, 4))
    audio = stage.perform(1.0, (0, 56), notes=twice).audio
    files = "--log", "log.csv", "--record", "in.wav", "--events", "events.csv"
    pipe = "--input", "-", "--pcm", f"f32le:{stage.RATE}:1", "--fast"
    command = "follow", "A.wav", "B.wav", "--cues", "A.csv", "--cues", "B.csv", *pipe, *files
    killed_at, back_at = 18 * stage.RATE, 20 * stage.RATE

    with start_livealign(*command, stdin=subprocess.PIPE, cwd=tmp_path) as first:
        first.stdin.buffer.write(audio[:killed_at].tobytes())
        first.stdin.flush()
        marks = cache_folder.glob
        wait_until(lambda: any('"standby":9' in x.read_text() for x in marks("bookmarks/*.json")))
        wait_until(lambda: (tmp_path / "log.csv").read_text().count("\n") > 1800)
        wait_until(lambda: (tmp_path / "in.wav").stat().st_size > 4 * killed_at)
        first.kill()
    second = livealign(*command, cwd=tmp_path, input=audio[back_at:].tobytes(), text=False)

    assert b"broke off in B" in second.stderr
    assert read_events(tmp_path / "events.1.csv", "cue")[-1][3] == "beat 32"
    fired = [row[3] for row in read_events(tmp_path / "events.csv", "cue")]
    assert fired[-3:] == ["beat 44", "beat 48", "beat 52"]
    assert fired[:-3] in ([], ["beat 40"])
    assert len(read_table(tmp_path / "log.1.csv")) == 1800
    assert (tmp_path / "in.1.wav").stat().st_size > 4 * killed_at
    assert not list(marks("bookmarks/*.json"))  # So the next night starts from the top.


def test_with_no_bookmark_the_piece_and_the_place_are_found_by_listening(pieces, tmp_path):
    night = Night(("C", 5, 32))
    run = Operated(night, tmp_path, piece=pieces)
    assert run.fired in (["C3", "C4"], ["C2", "C3", "C4"])
    live, written = night.takes[0]
    position = run.at(6.0).position
    assert (position.piece, position.state) == (3, "following")
    assert abs(position.reference_time - np.interp(6.0, live, written)) < 0.2
