import librosa
import numpy as np
import pytest

from livealign import features
from livealign.errors import InputError


def tone(note, sample_rate=22050, seconds=1.0):
    hz = 440 * 2 ** ((note - 69) / 12)
    return np.sin(2 * np.pi * hz * np.arange(round(seconds * sample_rate)) / sample_rate)


@pytest.mark.parametrize("window_samples", [256, 512, 1024])
def test_the_spectrum_is_that_of_librosa(window_samples):
    audio = np.random.default_rng(0).uniform(-1, 1, 300_000)
    window = np.hanning(window_samples)
    peer = librosa.stft(audio, n_fft=len(window), hop_length=len(window) // 2, window=window)
    found = features.spectrum(audio, window_samples=window_samples)
    np.testing.assert_allclose(found, np.abs(peer.T) * 2 / window.sum(), atol=1e-6)  # float32


@pytest.mark.parametrize("block_samples", [1, 63, 1000])
@pytest.mark.parametrize("hop_samples", [10.4, 64, 700])
def test_blocks_give_what_the_whole_array_gives(block_samples, hop_samples):
    audio = np.random.default_rng(1).uniform(-1, 1, 3000)
    blocks = (audio[i : i + block_samples] for i in range(0, len(audio), block_samples))
    options = {"window_samples": 255, "hop_samples": hop_samples}
    whole = features.spectrum(audio, **options)
    assert len(whole) == 1 + 3000 // hop_samples
    np.testing.assert_allclose(features.spectrum(blocks, **options), whole, atol=1e-7)


def test_frames_stay_centred_on_their_times_when_the_hop_is_not_whole():
    audio = np.zeros(11025 * 200)
    audio[11025 * 199] = 1
    before, at, after = features.pitch(audio, 11025).sum(axis=1)[1989:1992]
    assert max(before, after) < 1e-6 * at


@pytest.mark.parametrize("sample_rate", [8000, 11025, 44100, 96000])
@pytest.mark.parametrize("note", [57, 69, 100])
def test_a_sine_puts_its_power_in_its_pitch_at_any_sample_rate(sample_rate, note):
    frame = features.pitch(tone(note, sample_rate), sample_rate)[5]
    assert frame.sum() == pytest.approx(0.5, rel=0.005)
    assert frame[note] > 0.45  # At 220 Hz, the window's main lobe is wider than the semitone.


def test_chroma_folds_octaves_and_compresses_them():
    audio = 0.5 * tone(72) + 0.5 * tone(84) + 0.05 * tone(91)
    expected = np.zeros(12)
    expected[[0, 7]] = np.log10(1 + 100 * np.array([0.25, 0.00125]))
    found = features.chroma(audio, 22050, compression=100)[5]
    np.testing.assert_allclose(found, expected / np.linalg.norm(expected), atol=0.002)  # Leakage


@pytest.mark.parametrize(("amplitude", "is_flat"), [(0, True), (1e-5, True), (1e-3, False)])
def test_chroma_is_flat_in_silence_only(amplitude, is_flat):
    expected = np.full(12, 12**-0.5) if is_flat else np.eye(12)[9]
    np.testing.assert_allclose(features.chroma(amplitude * tone(81), 22050)[5], expected, atol=1e-3)


def test_integer_stereo_is_scaled_and_mixed():
    left = tone(69)
    stereo = np.int16(np.column_stack([left, 0 * left]) * 32767)
    np.testing.assert_allclose(features.spectrum(stereo), features.spectrum(left / 2), atol=1e-4)


@pytest.mark.parametrize(("window", "hop"), [(41, 10), (121, 30), (1, 1)])
def test_cens_is_that_of_librosa(window, hop):
    chroma = np.random.default_rng(2).random((305, 12)) ** 4
    # Given a "constant-Q transform" of one octave, librosa takes it as the chroma.
    peer = librosa.feature.chroma_cens(C=chroma.T, bins_per_octave=12, win_len_smooth=window)
    found = features.cens(chroma, window_frames=window, hop_frames=hop)
    np.testing.assert_allclose(found, peer.T[::hop], atol=1e-6)


def test_cens_of_nothing_is_flat():
    np.testing.assert_allclose(features.cens(np.zeros((5, 12))), [[12**-0.5] * 12], rtol=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: features.spectrum([]), "no samples"),
        (lambda: features.spectrum("take.wav"), "Give floats"),
        (lambda: features.spectrum(np.zeros((2, 5000))), r"\(samples, channels\)"),
        (lambda: features.spectrum([0.0, np.nan]), "NaN"),
        (lambda: features.spectrum([0.0], window_samples=0.023), "windows of 0.023"),
        (lambda: features.pitch([0.0], 44.1), "Hz"),
        (lambda: features.chroma([0.0], 8000, compression=0), "compression"),
        (lambda: features.cens(np.ones((12, 40))), "not chroma"),
        (lambda: features.cens(np.ones((40, 12)), hop_frames=0), "hop 0"),
    ],
)
def test_bad_input_gets_a_clear_message(call, message):
    with pytest.raises(InputError, match=message):
        call()
