"""What a night leaves behind is never lost."""

import numpy as np
import soundfile

from livealign import Alignment
from tests import stage
from tests.stage import RATE
from tests.system import LOG_AND_RECORD, follow_fast, livealign

TAKE = stage.perform(0.5, (0, 12))


def test_the_recording_outlives_a_refinement_that_fails(reference_path, tmp_path):
    soundfile.write(tmp_path / "in.wav", sound := stage.applause(5), RATE, "FLOAT")
    options = "--input", "in.wav", "--fast", "--refine", "map.csv"
    result = livealign("follow", reference_path, *options, cwd=tmp_path)
    assert result.returncode == 3
    assert "kept as map.recording.wav" in result.stderr.splitlines()[-1]
    np.testing.assert_allclose(soundfile.read(tmp_path / "map.recording.wav")[0], sound, atol=1e-6)


def test_the_only_copy_of_a_performance_is_kept_after_refining_too(reference_path, tmp_path):
    TAKE.audio.tofile(tmp_path / "a.pcm")
    options = "--input", "-", "--pcm", f"f32le:{RATE}:1", "--fast", "--refine", "map.json"
    with (tmp_path / "a.pcm").open("rb") as pcm:
        result = livealign("follow", reference_path, *options, cwd=tmp_path, stdin=pcm)
    assert "Recording to map.recording.wav" in result.stderr
    np.testing.assert_array_equal(soundfile.read(tmp_path / "map.recording.wav")[0], TAKE.audio)
    mapped = Alignment.load(tmp_path / "map.json").to_reference(TAKE.live_times)
    assert np.median(np.abs(mapped - TAKE.reference_times)) < 0.02


def test_the_same_show_file_runs_every_night_and_keeps_the_earlier_ones(reference_path, tmp_path):
    names = {"log": "log.csv", "events": "events.csv", "record": "in.wav", "refine": "map.csv"}
    keys = {"reference": reference_path.as_posix(), **names}
    (tmp_path / "a.toml").write_text("".join(f"{key} = '{x}'\n" for key, x in keys.items()))
    nights = []
    for night in range(3):
        stage.perform(0.5 + night, (0, 12)).save(tmp_path / "take.wav")
        result = livealign(
            "follow", "--show", "a.toml", "--input", "take.wav", "--fast", cwd=tmp_path
        )
        assert result.returncode == 0, result.stderr
        assert result.stderr.count("Kept from an earlier run") == min(night, 1)
        nights.append(
            [(tmp_path / name).read_bytes() for name in ("log.csv", "events.csv", "in.wav")]
        )
    assert "log.csv as log.2.csv" in result.stderr
    for n in (1, 2):
        kept = f"log.{n}.csv", f"events.{n}.csv", f"in.{n}.wav"
        assert [(tmp_path / name).read_bytes() for name in kept] == nights[n - 1] != nights[n]


def test_what_a_crash_left_is_kept_with_all_its_parts(reference_path, tmp_path):
    left = {"in.wav": b"RIFF\x08\0\0\0WAVE1", "in.part2.wav": b"RIFF\x08\0\0\0WAVE2"}
    left |= {"log.csv": bytes(4096), "in.1.wav": b"someone's own"}
    for name, data in left.items():
        (tmp_path / name).write_bytes(data)
    follow_fast(reference_path, TAKE, tmp_path, *LOG_AND_RECORD)
    kept = "in.2.wav", "in.2.part2.wav", "log.2.csv", "in.1.wav"
    assert [(tmp_path / name).read_bytes() for name in kept] == [*left.values()]
    assert not (tmp_path / "in.part2.wav").exists()
