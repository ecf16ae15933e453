"""One rule for every output: nothing that cannot be made again is ever replaced."""

import shutil
from pathlib import Path
from typing import get_args

import mido
import pytest
import soundfile

import livealign as package
from livealign import InputError, Label
from livealign.files import kinds
from livealign.files.outputs import replacing
from livealign.labels.files import Format
from tests import stage
from tests.notes import make_note
from tests.system import assert_refused, livealign

FOLLOW = "follow ref.wav --input take.wav --fast"
# Each output, and the command that writes it to the name which follows.
WRITERS = {
    "map.csv": "align ref.wav take.wav -o",
    "map.json": "align ref.wav take.wav -o",
    "plot.png": "align ref.wav take.wav --plot",
    "plot.pdf": "align ref.wav take.wav --plot",
    "plot.svg": "envelope note.wav --whole --plot",
    "ref.npz": "prepare ref.wav -o",
    "labels.srt": "transfer given.csv cues.txt -o",
    "markers.wav": "transfer given.csv cues.txt -o",
    "fitted.wav": "stretch ref.wav take.wav --alignment given.csv -o",
    "fitted.flac": "stretch ref.wav take.wav --alignment given.csv -o",
    "rubber.txt": "stretch ref.wav take.wav --alignment given.csv --timemap",
    "report.html": "report ref.wav take.wav -o",
    "segments.csv": "envelope note.wav --whole -o",
    "log.csv": f"{FOLLOW} --log",
    "events.csv": f"{FOLLOW} --events",
    "night.wav": f"{FOLLOW} --record",
}
USERS_FILES = "other.wav", "other.flac", "score.mid", "show.toml", "given.csv", "score.pdf"
USERS_FILES += "sheet.csv", "notes.txt", "edit.flac"


def run(name, folder, output=None):
    return livealign(*WRITERS[name].split(), output or name, cwd=folder)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder, take = tmp_path_factory.mktemp("outputs"), stage.perform(0.5, (0, 8))
    soundfile.write(folder / "ref.wav", stage.render(stage.score())[: 5 * stage.RATE], stage.RATE)
    soundfile.write(folder / "note.wav", make_note(0)[0], stage.RATE)
    for name in ("take.wav", "other.wav", "other.flac"):
        take.save(folder / name)
    stage.write_cues(folder / "cues.txt", [2, 4])
    (folder / "given.csv").write_text("live_time,reference_time\n0,0\n5,5\n")
    (folder / "show.toml").write_text('reference = "ref.wav"\noffset = 0.1\n')
    (folder / "score.pdf").write_text("%PDF-1.4\n")
    track = mido.MidiTrack([mido.MetaMessage("marker", text="A", time=480)])
    mido.MidiFile(tracks=[track]).save(folder / "score.mid")
    (folder / "sheet.csv").write_text("Cue,Time,Label,Who\n1,0:05,Dawn,LX\n")
    (folder / "notes.txt").write_text("19:30 call\n20:15 break\n")
    for name in WRITERS:
        assert run(name, folder).returncode == 0, name
    with (  # An edit of a stretched take, which has its comment.
        soundfile.SoundFile(folder / "fitted.flac") as fitted,
        soundfile.SoundFile(folder / "edit.flac", "w", stage.RATE, 1) as edit,
    ):
        edit.comment = fitted.comment
        edit.write(0.5 * fitted.read())
    return folder


def family(name):
    return "WAV" if name in ("other.wav", "night.wav") else Path(name).stem


@pytest.mark.parametrize("name", WRITERS)
def test_an_output_replaces_no_file_of_another_kind(made, name):
    victim = made / f"victim{Path(name).suffix}"
    others = [other for other in (*WRITERS, *USERS_FILES) if family(other) != family(name)]
    # A recording takes the name of any WAV, which is kept under a number.
    for other in [x for x in others if not (name == "night.wav" and x.endswith(".wav"))]:
        shutil.copy(made / other, victim)
        result = run(name, made, victim)
        assert victim.read_bytes() == (made / other).read_bytes(), other
        assert_refused(result, victim, "is not replaced")


@pytest.mark.parametrize("name", [*WRITERS][:-3])
def test_a_result_replaces_its_own_kind(made, name):
    # The same command on other files, so that what it writes is not what is there.
    again = Path(shutil.copy(made / name, made / f"again{Path(name).suffix}"))
    command = WRITERS[name].replace("given.csv", "map.csv").replace("note.wav", "other.wav")
    command = command.replace("ref.wav take", "take.wav ref").replace("prepare ref", "prepare take")
    assert livealign(*command.split(), again, cwd=made).returncode == 0
    assert again.read_bytes() != (made / name).read_bytes()


@pytest.mark.parametrize("format", get_args(Format))
def test_labels_replace_labels_of_every_format(tmp_path, format):
    for labels in ([], [Label(1, 1, "a")], [Label(1, 2, "b")], [Label(3, 4, "c")]):
        package.write_labels(labels, tmp_path / "a", format=format, fps=25)
    assert [label.text for label in package.read_labels(tmp_path / "a", fps=25)] == ["c"]


def test_python_keeps_the_same_rule(made, reference):
    recording = (made / "other.wav").read_bytes()
    for write in (
        reference.save,
        package.Alignment.load(made / "map.csv").save,
        lambda path: package.write_labels([Label(1, 1, "a")], path),
        lambda path: package.write_labels([Label(1, 1, "a")], path, format="srt"),
        lambda path: package.write_labels([Label(1, 1, "a")], path, audio=made / "ref.wav"),
    ):
        with pytest.raises(InputError, match=r"other\.wav: is a recording"):
            write(made / "other.wav")
    assert (made / "other.wav").read_bytes() == recording
    assert not list(made.glob(".*"))


def test_markers_may_be_put_into_a_recording_whose_sound_is_kept(made, tmp_path):
    path = Path(shutil.copy(made / "other.wav", tmp_path))
    for text in "ab":
        package.write_labels([Label(1, 1, text)], path, audio=path)
    assert package.read_labels(path) == [Label(1, 1, "b")]
    assert (soundfile.read(path)[0] == soundfile.read(made / "other.wav")[0]).all()


def test_a_batch_does_not_replace_the_log_of_a_take(made):
    (made / "pairs.csv").write_text("reference,live,name\nref.wav,take.wav,log\n")
    assert_refused(livealign("batch", "pairs.csv", "-o", ".", cwd=made), "log.csv: is a log")


def test_the_demo_replaces_no_recording(made, tmp_path):
    shutil.copy(made / "other.wav", tmp_path / "reference.wav")
    assert "reference.wav: is a recording" in livealign("demo", "--fast", "-o", tmp_path).stderr
    assert (tmp_path / "reference.wav").read_bytes() == (made / "other.wav").read_bytes()


def test_a_write_that_fails_leaves_the_old_file_whole(made, tmp_path):
    path = Path(shutil.copy(made / "map.csv", tmp_path))

    def write_half():
        with replacing(path, kinds.MAP) as file:
            file.write(b"half")
            raise OSError(28, "No space left on device")

    with pytest.raises(InputError, match="No space left"):
        write_half()
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [(made / "map.csv").read_bytes()]
