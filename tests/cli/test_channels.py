"""Every command that reads sound can be told where in its files the music is."""

import base64
import json
import re
import shlex
import subprocess
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
import soundfile
from typer.testing import CliRunner

import livealign
from livealign import Alignment, InputError, MismatchError, Reference
from livealign.cli import app
from livealign.score.synthesis import Note
from livealign.studio.rubberband import format_command
from tests import stage
from tests.media import write_media
from tests.stage import RATE
from tests.system import need

TAKE = stage.perform(1.0, (0, 20))
WRITTEN = stage.render([note for note in stage.score() if note.start < stage.written_time(20)])
LIVE = "--channel", "1", "--track", "2"
BOTH = *LIVE, "--reference-channel", "2", "--reference-track", "3"


def hide(path, music, *, channel, track):
    """Write three tracks of a loud timecode-like buzz, with the music in one channel of one."""
    flips = np.random.default_rng(track).integers(0, 2, len(music)).cumsum() % 2
    tracks = np.tile(1.6 * flips[np.arange(len(music)) // 5, None] - 0.8, (3, 1, 2))
    tracks[track - 1, :, channel - 1] = 0.3 * music
    return write_media(path, "pcm_s16le", *tracks, rate=RATE)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("channels")
    hide(folder / "ref.mkv", WRITTEN, channel=2, track=3)
    hide(folder / "take.mkv", TAKE.audio, channel=1, track=2)
    return folder


@pytest.fixture
def run(folder, monkeypatch):
    monkeypatch.chdir(folder)

    def run(*arguments):
        result = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert result.exit_code == 0
        return result.stdout

    return run


def assert_right(path, within_seconds=0.03):
    mapped = Alignment.load(path).to_reference(TAKE.live_times)
    assert np.median(np.abs(mapped - TAKE.reference_times)) < within_seconds


def assert_holds(sound, music):
    """Compare loudness over time, which a stretch or a lossy codec keeps."""
    levels = ([x.std() for x in np.array_split(each, 40)] for each in (sound, music))
    assert np.corrcoef(*levels)[0, 1] > 0.8


def test_a_mismatch_names_the_flags_that_are_left_to_try(run):
    flags = r"--channel \(1 to 2\) or --track \(1 to 3\) or --reference-channel \(1 to 2\)\.$"
    with pytest.raises(MismatchError, match=flags):
        run("align", "ref.mkv", "take.mkv", "--reference-track", "3")


@pytest.mark.parametrize("more", [(), ("--content", "music"), ("--method", "full")])
def test_align(run, more):
    run("align", "ref.mkv", "take.mkv", "-o", "map.csv", *BOTH, *more)
    assert_right("map.csv", 0.1 if "full" in more else 0.03)


def test_prepare(run):
    run("prepare", "ref.mkv", "-o", "ref.npz", "--channel", "2", "--track", "3")
    run("align", "ref.npz", "take.mkv", "-o", "prepared.csv", *LIVE)
    assert_right("prepared.csv")
    with pytest.raises(InputError, match="prepared already"):
        Reference.load("ref.npz", channel=1)
    with pytest.raises(InputError, match="analysed already"):
        livealign.align(Reference.load("ref.npz"), "take.mkv", reference_track=1)


def test_follow(run):
    run("follow", "ref.mkv", "--input", "take.mkv", "--fast", "--log", "log.csv", *BOTH)
    assert_right("log.csv", 0.05)
    with pytest.raises(InputError, match="Only an input file has tracks"):
        run("follow", "ref.mkv", "--input", "-", "--pcm", "u8:8000:1", "--fast", *BOTH)


def test_batch(run):
    Path("pairs.csv").write_text("reference,live\nref.mkv,take.mkv\n")
    run("batch", "pairs.csv", "-o", "maps", *BOTH)
    assert_right("maps/take.csv")


def test_stretch(run):
    run("stretch", "ref.mkv", "take.mkv", "-o", "both.wav", "--stereo", *BOTH)
    for side in soundfile.read("both.wav")[0].T:
        assert_holds(side, WRITTEN)


def test_rubber_band_gets_a_take_that_it_can_read_and_replaces_nothing(run):
    need("rubberband", "rubberband-cli")
    for name in "stretched.wav", "map.take.wav":
        Path(name).write_text("mine")
    printed = run("stretch", "ref.mkv", "take.mkv", "--timemap", "map.txt", *BOTH)
    subprocess.run(shlex.split(printed), check=True, capture_output=True)
    assert_holds(soundfile.read("stretched-2.wav")[0], WRITTEN)
    assert Path("stretched.wav").read_text() == Path("map.take.wav").read_text() == "mine"


def test_on_windows_the_command_has_double_quotes(tmp_path):
    command = format_command(tmp_path / "a b.txt", tmp_path / "R&B.wav", 2, system="nt")
    assert f'--timemap "{tmp_path / "a b.txt"}" "{tmp_path / "R&B.wav"}" ' in command


def test_report(run):
    run("report", "ref.mkv", "take.mkv", "-o", "report.html", *BOTH)
    sounds = json.loads(re.search(r'"sounds":(\[.*?\])', Path("report.html").read_text())[1])
    for sound, music in zip(sounds, (WRITTEN, TAKE.audio), strict=True):
        assert_holds(soundfile.read(BytesIO(base64.b64decode(sound)))[0], music)


def test_envelope(run):
    hide("note.mkv", stage.render([Note(0.2, 1, 69, 0.3)]), channel=1, track=2)
    header, first, *_ = (row.split(",") for row in run("envelope", "note.mkv", *LIVE).splitlines())
    assert float(first[header.index("frequency_hz")]) == pytest.approx(440, abs=2)
