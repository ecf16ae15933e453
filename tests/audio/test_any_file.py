"""Audio as people have it gives the same map as a clean WAV."""

import warnings
from fractions import Fraction

import av
import numpy as np
import pytest
import soundfile
import soxr
from hypothesis import given, settings
from hypothesis import strategies as st

import livealign
from livealign.audio import files
from livealign.audio.files import AudioFile
from livealign.show.engine.events import BlockHeard
from livealign.show.sinks import recorder
from tests import stage, system
from tests.stage import RATE

TAKE = stage.perform(1.0, (0, 20))
AUDIO = TAKE.audio


def encode(path, codec, *, rate=48000, options=None, layout="stereo", late_seconds=None, vbr=False):
    with av.open(str(path), "w", options=options or {}) as container:
        stream = container.add_stream(codec, rate=rate, layout=layout)
        stream.codec_context.qscale = vbr
        if late_seconds is not None:
            video = container.add_stream("mpeg4", rate=1, width=32, height=32)
            for second in range(12):
                picture = av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8), "rgb24")
                picture.pts = second
                container.mux(video.encode(picture))
            container.mux(video.encode(None))
        skipped = round((late_seconds or 0) * rate)
        samples = np.tile(
            soxr.resample(AUDIO, RATE, rate)[skipped:], (stream.codec_context.layout.nb_channels, 1)
        )
        frame = av.AudioFrame.from_ndarray(samples, "fltp", layout)
        frame.sample_rate, frame.pts, frame.time_base = rate, skipped, Fraction(1, rate)
        container.mux([*stream.encode(frame), *stream.encode(None)])


def write(audio=AUDIO, rate=RATE, **options):
    return lambda path: soundfile.write(path, soxr.resample(audio, RATE, rate), rate, **options)


def unclosed(path):
    write()(path)
    data = path.read_bytes()
    path.write_bytes(data[:4] + b"\x08\0\0\0" + data[8:40] + bytes(4) + data[44:])


def with_latin_1_tags(path):
    encode(path, "aac")
    path.write_bytes(path.read_bytes().replace(b"Lavf", "Café".encode("latin-1")))


FILES = {
    "cbr.mp3": lambda path: encode(path, "mp3"),
    "vbr.mp3": write(rate=44100, bitrate_mode="VARIABLE", compression_level=0.4),
    "a.m4a": lambda path: encode(path, "aac"),
    "latin-1 tags.m4a": with_latin_1_tags,
    "surround.m4a": lambda path: encode(path, "aac", layout="7.1"),
    "a.webm": lambda path: encode(path, "libopus"),
    "video.mp4": lambda path: encode(path, "aac", late_seconds=0),
    "late sound.mkv": lambda path: encode(path, "flac", late_seconds=0.4),
    "a.opus": write(rate=48000, format="OGG", subtype="OPUS"),
    "a.ogg": write(),
    "a.aiff": write(),
    "a.caf": write(),
    "8 kHz, 8 bits.wav": write(rate=8000, subtype="PCM_U8"),
    "192 kHz.wav": write(rate=192000, subtype="DOUBLE"),
    "24 channels.wav": write(np.outer(AUDIO, np.arange(24) % 3 / 2)),
    "dead channel.wav": write(np.outer(AUDIO, (0.0, 1.0))),
    "opposite phase.wav": write(np.outer(AUDIO, (1.0, -1.0))),
    "offset.wav": write(0.05 * AUDIO + 0.4, subtype="FLOAT"),
    "clipped.wav": write(np.clip(8 * AUDIO, -1, 1)),
    "-50 dB.wav": write(AUDIO * 10 ** (-50 / 20) / np.abs(AUDIO).max()),
    "really flac.MP3": write(format="FLAC"),
    "really wav.raw": write(format="WAV"),
    "Übung 練習.WAV": write(),
    "unclosed.wav": unclosed,
}


def places(reference, path):
    return livealign.align(reference, path).to_reference(TAKE.live_times)


@pytest.fixture(scope="module")
def clean(reference, tmp_path_factory):
    return places(reference, TAKE.save(tmp_path_factory.mktemp("clean") / "a.wav"))


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", FILES)
def test_it_gives_the_same_map(reference, clean, tmp_path, name):
    FILES[name](tmp_path / name)
    differences = np.abs(places(reference, tmp_path / name) - clean)
    assert np.median(differences) < 0.01
    assert differences.max() < 0.08


def test_an_mp3_with_no_header_is_read_whole(reference, clean, tmp_path):
    encode(tmp_path / "a.mp3", "mp3", options={"write_xing": "0"}, vbr=True)
    # Nothing in such a file tells the encoder's delay, which is 1105 samples.
    assert np.median(places(reference, tmp_path / "a.mp3") - clean) == pytest.approx(0, abs=0.03)
    assert sum(map(len, AudioFile(tmp_path / "a.mp3").blocks())) / 48000 >= len(AUDIO) / RATE


def test_the_command_follows_an_m4a(reference_path, tmp_path):
    encode(tmp_path / "a.m4a", "aac")
    arguments = "--input", "a.m4a", "--fast", "--log", "log.csv"
    assert system.livealign("follow", reference_path, *arguments, cwd=tmp_path).returncode == 0
    followed = livealign.Alignment.load(tmp_path / "log.csv").to_reference(TAKE.live_times)
    assert np.median(np.abs(followed - TAKE.reference_times)) < 0.05


def test_opposite_channels_are_followed_live(reference):
    run = stage.Run(reference, np.outer(AUDIO, (1, -1)))
    assert np.median(run.errors(TAKE.live_times, TAKE.reference_times)) < 0.05


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.aiff", "a.mp3"])
def test_a_truncated_file_is_used_as_far_as_it_goes(tmp_path, name):
    soundfile.write(path := tmp_path / name, AUDIO, RATE)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.warns(UserWarning, match="cut short"):
        heard = np.concatenate(list(AudioFile(path).blocks()))[:, 0]
    assert len(heard) == pytest.approx(len(AUDIO) / 2, rel=0.15)
    assert np.corrcoef(heard, AUDIO[: len(heard)])[0, 1] > 0.99


def test_a_recording_that_rolled_over_is_read_as_one(reference, clean, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_MAX_PART_BYTES", 400_000)
    recording = recorder.Recorder(tmp_path / "a.wav", sample_rate=RATE, channels=1)
    for block in np.array_split(AUDIO[:, None], 7):
        recording.write([BlockHeard(0.0, block)])
    recording.close()
    assert {path.name for path in tmp_path.iterdir()} == {"a.wav", "a.part2.wav", "a.part3.wav"}
    np.testing.assert_allclose(places(reference, tmp_path / "a.wav"), clean, atol=0.005)
    soundfile.write(tmp_path / "a.wav", AUDIO[:RATE], RATE)  # Not full, so it has no parts.
    assert AudioFile(tmp_path / "a.wav").duration == 1
    (tmp_path / "a.wav").unlink()
    recording = recorder.Recorder(tmp_path / "a.wav", sample_rate=RATE, channels=1)
    with pytest.raises(livealign.InputError, match=r"part2\.wav: a recording is never overwritten"):
        recording.write([BlockHeard(0.0, AUDIO[:, None])])


@pytest.mark.parametrize(
    ("shape", "rate", "words"),
    [
        ((100, 300), 8000, "256 channels"),
        ((100, 1), 1000, "sample rate"),
        ((100, 1), 10**6, "rate"),
    ],
)
def test_a_file_past_a_limit_is_refused(tmp_path, shape, rate, words):
    soundfile.write(tmp_path / "a.wav", np.zeros(shape), rate)
    with pytest.raises(livealign.InputError, match=words):
        AudioFile(tmp_path / "a.wav")


def test_a_header_that_promises_days_is_refused_before_decoding(tmp_path):
    soundfile.write(path := tmp_path / "a.flac", AUDIO, RATE)
    data = bytearray(path.read_bytes())
    data[21] |= 0x0F  # The top bits of the count of samples.
    path.write_bytes(data)
    with pytest.raises(livealign.InputError, match="24 hours"):
        AudioFile(path)


@settings(max_examples=150)
@given(
    st.sampled_from(["wav", "flac", "ogg", "mp3"]),
    st.dictionaries(st.integers(0, 200), st.integers(0, 255), max_size=4),
    st.integers(1, 9000),
)
def test_a_damaged_file_gives_samples_or_our_error(tmp_path_factory, suffix, changes, size):
    soundfile.write(
        path := tmp_path_factory.getbasetemp() / f"fuzz.{suffix}", AUDIO[RATE:][:4000], RATE
    )
    data = bytearray(path.read_bytes())
    for at, value in changes.items():
        data[at] = value
    path.write_bytes(data[:size])
    with warnings.catch_warnings(action="ignore"):
        try:
            outcome = all(block.ndim == 2 for block in AudioFile(path).blocks())
        except livealign.InputError as error:
            outcome = str(error).startswith(str(path))
    assert outcome
