"""What a night leaves behind is never lost."""

import numpy as np
import soundfile

from livealign import Alignment
from tests import stage
from tests.stage import RATE
from tests.system import livealign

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
