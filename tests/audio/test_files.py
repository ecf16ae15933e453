import av
import numpy as np
import pytest
import soundfile

from livealign import Follower, InputError, features
from livealign.audio.files import AudioFile
from tests.media import write_media

RATE = 44100


def read(path, channel=None):
    return np.concatenate(list(AudioFile(path, channel=channel).blocks())).mean(axis=1)


@pytest.fixture
def stereo():
    time = np.arange(4 * RATE) / RATE
    return 0.4 * np.sin(2 * np.pi * np.outer(time * (1 + time / 9), (300, 470)))


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "ä b.aiff"])
def test_all_channels_or_one_are_read(tmp_path, stereo, name):
    soundfile.write(tmp_path / name, stereo, RATE)
    np.testing.assert_allclose(read(tmp_path / name), stereo.mean(axis=1), atol=1e-4)  # 16 bits
    np.testing.assert_allclose(read(tmp_path / name, 2), stereo[:, 1], atol=1e-4)


def test_variable_bit_rate_mp3_equals_a_whole_file_read(tmp_path, stereo):
    soundfile.write(
        tmp_path / "a.mp3", stereo, RATE, bitrate_mode="VARIABLE", compression_level=0.4
    )
    whole = soundfile.read(tmp_path / "a.mp3")[0].mean(axis=1)
    np.testing.assert_allclose(read(tmp_path / "a.mp3"), whole, atol=1e-3)  # Two decoders.


def test_m4a_is_decoded_on_its_own_time_axis(tmp_path, stereo):
    with av.open(str(tmp_path / "a.m4a"), "w") as container:
        stream = container.add_stream("aac", rate=RATE)
        frame = av.AudioFrame.from_ndarray(stereo.T.astype("f4", order="C"), "fltp", "stereo")
        frame.sample_rate, frame.pts = RATE, 0
        container.mux([*stream.encode(frame), *stream.encode(None)])
    assert np.corrcoef(read(tmp_path / "a.m4a", 1)[: len(stereo)], stereo[:, 0])[0, 1] > 0.99


def test_a_missing_channel_is_refused(tmp_path, stereo):
    soundfile.write(tmp_path / "a.wav", stereo, RATE)
    for channel in (0, 3):
        with pytest.raises(InputError, match="from 1 to 2"):
            read(tmp_path / "a.wav", channel)


def test_the_default_track_is_heard_unless_another_is_chosen(tmp_path, stereo):
    tracks = stereo[:, :1], stereo[:, 1:], stereo
    path = write_media(tmp_path / "a.mkv", "flac", *tracks, rate=RATE, default=1)
    for track, expected in zip((None, 1, 3), (tracks[1], tracks[0], stereo), strict=True):
        heard = np.concatenate(list(AudioFile(path, track=track).blocks()))
        np.testing.assert_allclose(heard, expected, atol=1e-4)
    with pytest.raises(InputError, match=r"a\.mkv: has no track 4\. Choose from 1 to 3"):
        AudioFile(path, track=4)


@pytest.mark.parametrize("shape", [(2, 256), (1, 64), (8, 128), (2, 1024)])
def test_a_block_with_its_channels_first_is_refused(reference, shape):
    with pytest.raises(InputError, match=r"as \(samples,\) or \(samples, channels\)"):
        Follower(reference, sample_rate=RATE).process(np.zeros(shape))
    with pytest.raises(InputError, match=r"\(samples, channels\)"):
        features.chroma(np.zeros(shape), RATE)


def test_a_short_block_of_many_channels_is_taken_after_a_longer_one(reference):
    follower = Follower(reference, sample_rate=RATE)
    follower.process(np.zeros((439, 64)))
    assert follower.process(np.zeros((2, 64))).live_time == pytest.approx(0.01)


@pytest.mark.filterwarnings("error::UserWarning")
def test_joined_flac_files_are_read_to_their_end(tmp_path, stereo):
    joined = b""
    for half in np.split(stereo, 2):
        soundfile.write(tmp_path / "a.flac", half, RATE)
        joined += (tmp_path / "a.flac").read_bytes()
    (tmp_path / "a.flac").write_bytes(joined)
    np.testing.assert_allclose(read(tmp_path / "a.flac"), stereo.mean(axis=1), atol=1e-4)
