"""transfer, stretch and evaluate, as users run them."""

import json
import shlex
import subprocess

import numpy as np
import pytest
import soundfile

import livealign as package
from livealign import Label, read_labels, write_labels
from tests import stage
from tests.stage import RATE, written_time
from tests.system import assert_refused, livealign, need

TAKE = stage.perform(1.0, (0, 16), (32, 48), 3.0, (48, 56), (8, 20))


def played_at(beat, part):
    return np.interp(written_time(beat), *TAKE.part(part)[::-1])


@pytest.fixture(scope="module")
def folder(reference, reference_path, tmp_path_factory):
    folder = tmp_path_factory.mktemp("uses")
    alignment = package.align(reference, TAKE.save(folder / "take.wav"))
    alignment.save(folder / "map.csv")
    alignment.save(folder / "map.json")
    livealign(
        "follow", reference_path, "--input", "take.wav", "--fast", "--log", "log.csv", cwd=folder
    )
    return folder


@pytest.mark.parametrize("suffix", ["txt", "csv", "srt", "vtt", "lrc", "wav"])
def test_labels_appear_at_each_playing_and_cut_ones_are_reported(folder, suffix):
    cues = stage.write_cues(folder / "cues.txt", [0, 8, 24, 32, 48, 56])
    alignment = "map.json" if suffix == "txt" else "map.csv"
    result = livealign("transfer", alignment, cues, "-o", f"out.{suffix}", cwd=folder)
    expected = [(0, 0), (8, 0), (32, 1), (48, 2), (8, 3)]
    carried = read_labels(folder / f"out.{suffix}")
    assert [label.text for label in carried] == [f"beat {beat}" for beat, _ in expected]
    assert [x.start for x in carried] == pytest.approx([played_at(*x) for x in expected], abs=0.1)
    assert "'beat 24' at 0:12.5" in result.stderr
    assert "'beat 56'" in result.stderr


def test_a_span_over_a_cut_keeps_what_was_played(folder):
    label = Label(written_time(22), written_time(40), "half")
    [carried], left_out = package.transfer(package.Alignment.load(folder / "map.json"), [label])
    assert (carried.start, carried.end) == pytest.approx(
        (played_at(32, 1), played_at(40, 1)), abs=0.15
    )
    assert not left_out


def test_labels_go_back_to_the_reference(folder):
    write_labels([Label(t, t, "x") for t in (played_at(12, 3), 999)], folder / "notes.txt")
    result = livealign(
        "transfer", "map.csv", "notes.txt", "--to-reference", "-o", "back.txt", cwd=folder
    )
    assert [x.start for x in read_labels(folder / "back.txt")] == pytest.approx(
        [written_time(12)], abs=0.05
    )
    assert "after the take's end" in result.stderr
    assert_refused(
        livealign("transfer", "map.csv", "notes.txt", "-o", "map.csv", cwd=folder), "already"
    )


def assert_fits(reference, path):
    alignment, times = package.align(reference, path), np.arange(1, 30, 0.1)
    assert np.median(np.abs(alignment.to_reference(times) - times)) < 0.02
    assert (alignment.key, alignment.tuning_cents) == (0, pytest.approx(0, abs=8))


@pytest.fixture(scope="module")
def slow(folder):
    audio = stage.perform(2.0, (0, stage.BEATS), speed=0.8).audio
    soundfile.write(folder / "slow.wav", np.outer(audio, (1, 0.5, 0)), RATE)
    return folder / "slow.wav"


def test_a_stretched_take_fits_at_its_own_pitch_with_its_channels(
    reference, reference_path, slow, tmp_path
):
    livealign("stretch", reference_path, slow, "-o", tmp_path / "a.flac")
    assert_fits(reference, tmp_path / "a.flac")
    audio, rate = soundfile.read(tmp_path / "a.flac")
    assert (rate, len(audio)) == (RATE, round(reference.duration * RATE))
    np.testing.assert_allclose(audio.std(axis=0), soundfile.read(slow)[0].std(axis=0), rtol=0.1)


def test_a_map_of_a_longer_take_is_refused(reference_path, folder, tmp_path):
    soundfile.write(tmp_path / "short.wav", TAKE.audio[: 10 * RATE], RATE)
    options = "--alignment", folder / "map.json", "-o", "out.wav"
    result = livealign("stretch", reference_path, "short.wav", *options, cwd=tmp_path)
    assert_refused(result, "map.json", "short.wav")
    assert not (tmp_path / "out.wav").exists()


def test_stereo_and_blend_put_the_reference_beside_the_take(reference_path, folder, tmp_path):
    sounds = {}
    for name in ("stereo", "blend"):
        arguments = f"--{name}", "--alignment", folder / "map.json", "-o", tmp_path / "a.wav"
        livealign("stretch", reference_path, folder / "take.wav", *arguments)
        sounds[name] = soundfile.read(tmp_path / "a.wav")[0]
    left, right = sounds["stereo"].T
    written = stage.render(stage.score())
    assert left.std() == pytest.approx(written.std(), rel=0.02)
    assert not right[13 * RATE : 16 * RATE].round(4).any()  # The cut.
    for seconds, side in (slice(RATE, 2 * RATE), left), (slice(26 * RATE, 28 * RATE), right):
        assert np.corrcoef(sounds["blend"][seconds], side[seconds])[0, 1] > 0.9


def test_rubber_band_follows_our_time_map(reference, reference_path, folder, slow, tmp_path):
    need("rubberband", "rubberband-cli")
    printed = livealign("stretch", reference_path, slow, "--timemap", tmp_path / "a b.txt").stdout
    subprocess.run(shlex.split(printed), cwd=tmp_path, check=True, capture_output=True)
    assert_fits(reference, tmp_path / "stretched.wav")
    refused = livealign("stretch", reference_path, folder / "take.wav", "--timemap", tmp_path / "b")
    assert refused.returncode == 1
    assert "cuts or repeats" in refused.stderr


def figures(*arguments, cwd):
    return json.loads(livealign("evaluate", *arguments, "--json", cwd=cwd).stdout)


def test_evaluate_gives_the_figures_worked_out_by_hand(tmp_path):
    # At double speed and 40 ms late, until it leaps over the fourth event.
    time = np.arange(1, 2001) / 100
    place = np.maximum(2 * (time - 0.035), 0) + 10 * (time > 15)
    header = "live_time,reference_time"
    np.savetxt(tmp_path / "a.csv", np.c_[time, place], "%.4f", ",", header=header, comments="")
    (tmp_path / "truth.csv").write_text(f"{header}\n1,2\n2,4\n3,6\n17,34\n")
    log, mapped = (figures("a.csv", "truth.csv", *x, cwd=tmp_path) for x in ((), ("--as", "map")))
    assert (log["median_ms"], log["within_50_ms"], log["leaps"]) == (pytest.approx(40), 75, 1)
    assert (mapped["median_ms"], mapped["within_50_ms"]) == (pytest.approx(70), 0)


def test_a_refined_map_serves_as_the_truth_for_a_log(folder):
    rows = np.c_[TAKE.live_times, TAKE.reference_times, TAKE.parts]
    np.savetxt(
        folder / "truth.csv", rows, "%.4f", ",", header="live_time,reference_time,part", comments=""
    )
    annotated, refined = (figures("log.csv", x, cwd=folder) for x in ("truth.csv", "map.json"))
    assert refined["within_250_ms"] == pytest.approx(annotated["within_250_ms"], abs=6)
    assert refined["worst_recovery_s"] == pytest.approx(annotated["worst_recovery_s"], abs=0.5)
    assert "Scored as a map" in livealign("evaluate", "map.csv", "truth.csv", cwd=folder).stdout
