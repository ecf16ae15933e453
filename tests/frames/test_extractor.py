import numpy as np
import pytest

from livealign.audio.resample import Resampler
from livealign.frames.bands import Filterbank
from livealign.frames.describer import CHROMA, ONSET, transpose_each
from livealign.frames.extractor import RECIPES, Extractor
from livealign.score.synthesis import Note
from tests import stage


def frames_of(notes, rate=16000, gain=1.0):
    audio = gain * stage.render(notes, rate=rate)
    return Extractor(RECIPES["music"], sample_rate_hz=rate).process(audio)[0]


def triad(root):
    return [Note(0.5, 1.5, root + step, 0.1) for step in (0, 4, 7)]


@pytest.mark.parametrize("rate", [8000, 11025, 16000, 44100, 48000, 192000])
def test_a_tone_is_resampled_to_the_same_tone_a_moment_later(rate):
    tone = np.sin(2 * np.pi * 1234 * np.arange(rate) / rate).astype(np.float32)
    output = Resampler(input_rate_hz=rate, output_rate_hz=16000).process(tone)
    delay_seconds = 16 / min(rate, 16000)
    expected = np.sin(2 * np.pi * 1234 * (np.arange(16000) / 16000 - delay_seconds))
    np.testing.assert_allclose(output[100:], expected[100:], atol=1e-3)  # The passband's ripple.


def test_a_tone_above_the_new_nyquist_frequency_does_not_alias():
    tone = np.sin(2 * np.pi * 10000 * np.arange(48000) / 48000).astype(np.float32)
    output = Resampler(input_rate_hz=48000, output_rate_hz=16000).process(tone)
    assert np.abs(output[100:]).max() < 10 ** (-70 / 20)


@pytest.mark.parametrize("content", RECIPES)
@pytest.mark.parametrize("block_samples", [1, 63, 441, 5000])
def test_frames_do_not_depend_on_block_size(content, block_samples):
    audio = stage.render(triad(60), rate=44100)[20000:45000]
    extractor = Extractor(RECIPES[content], sample_rate_hz=44100)
    whole = extractor.process(audio)[0]
    extractor.reset()
    blocks = [audio[i : i + block_samples] for i in range(0, len(audio), block_samples)]
    pieces = np.concatenate([extractor.process(block)[0] for block in blocks])
    np.testing.assert_allclose(pieces, whole, atol=1e-4)  # An FFT may round by its batch size.


def test_chroma_peaks_on_the_notes_of_a_chord():
    quarter_tones = np.argsort(frames_of(triad(62))[100, CHROMA])[-3:]
    assert sorted(quarter_tones / 2) == [2, 6, 9]  # D, F sharp, A


def test_an_attack_shows_within_three_frames_and_not_before():
    onsets = frames_of(triad(60))[:, ONSET]
    assert 50 <= np.argmax(onsets > onsets.max() / 2) <= 52


def test_frames_hardly_depend_on_gain_or_sample_rate():
    other = frames_of(triad(60), rate=48000, gain=0.01)
    np.testing.assert_allclose(other[50:140], frames_of(triad(60))[50:140], atol=0.02)


@pytest.mark.parametrize("semitones", [-5.0, 0.3, 3.0])
def test_transposing_a_frame_is_like_transposing_the_sound(semitones):
    moved, expected = frames_of(triad(72 + semitones))[80], frames_of(triad(72))[80]
    assert np.corrcoef(transpose_each(moved[None], np.array([semitones]))[0], expected)[0, 1] > 0.9


def test_the_level_is_rms_in_dbfs():
    tone = 0.1 * np.sin(2 * np.pi * 1000 * np.arange(48000) / 48000)
    levels_db = Extractor(RECIPES["music"], sample_rate_hz=48000).process(tone)[1]
    assert levels_db[-1] == pytest.approx(20 * np.log10(0.1 / np.sqrt(2)), abs=0.05)


@pytest.mark.parametrize("size", [512, 2048])
def test_the_filterbank_agrees_with_numpys_fft(size):
    centres_hz, audio = np.arange(1, 31) * 250.0, np.random.default_rng(0).normal(size=3200)
    bank = Filterbank(centres_hz, window_samples=size, fall_samples=size // 2)
    window = np.hanning(size) / np.linalg.norm(np.hanning(size))
    power = np.abs(np.fft.rfft(audio[-size:] * window, norm="ortho")) ** 2
    triangles = 1 - np.abs(np.fft.rfftfreq(size, 1 / 16000) - centres_hz[:, None]) / 250
    expected = np.sqrt(triangles.clip(0) @ power)
    np.testing.assert_allclose(bank.process(audio)[0][-1], expected, rtol=1e-4)
