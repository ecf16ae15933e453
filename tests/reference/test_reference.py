import numpy as np
import pytest
import soundfile

from livealign import InputError, Reference
from tests import stage


def test_a_prepared_reference_is_followed_exactly_as_its_audio_is(reference, take, tmp_path):
    reference.save(tmp_path / "prepared")
    prepared = Reference.load(tmp_path / "prepared")
    audio = take.audio[: 8 * stage.RATE]
    assert stage.Run(prepared, audio).positions == stage.Run(reference, audio).positions


def test_its_duration_is_the_files(reference, reference_path):
    assert reference.duration == soundfile.info(reference_path).duration


def test_content_is_told_by_listening_unless_it_is_given(reference, tmp_path):
    soundfile.write(tmp_path / "talk.wav", stage.talk(10), stage.RATE)
    assert reference.content == "music"
    assert Reference.load(tmp_path / "talk.wav").content == "speech"
    assert Reference.load(tmp_path / "talk.wav", content="music").content == "music"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format_version": 2}, "newer livealign"),
        ({"content": "birdsong"}, "damaged"),
        ({"duration": 1e9}, "damaged"),
        ({"frames": np.zeros((10, 3), np.int8)}, "damaged"),
        ({"levels_db": np.array([{}])}, "damaged"),
    ],
)
def test_a_prepared_file_that_does_not_fit_is_refused(reference, tmp_path, change, words):
    reference.save(tmp_path / "a.npz")
    with np.load(tmp_path / "a.npz") as saved:
        np.savez(tmp_path / "b.npz", **{**saved, **change})
    with pytest.raises(InputError, match=words):
        Reference.load(tmp_path / "b.npz")


def test_a_damaged_prepared_file_is_refused(reference, tmp_path):
    reference.save(tmp_path / "a.npz")
    whole = (tmp_path / "a.npz").read_bytes()
    for damaged in (whole[: len(whole) // 2], whole[:90000] + b"\x55" * 64 + whole[90064:]):
        (tmp_path / "b.npz").write_bytes(damaged)
        with pytest.raises(InputError, match="damaged"):
            Reference.load(tmp_path / "b.npz")
