import numpy as np
import pytest
import soundfile

from livealign.aligner import classic
from livealign.aligner.classic import FEATURES, METHODS, ClassicOptions
from livealign.audio.files import AudioFile
from livealign.dtw import METRICS, memory
from livealign.errors import InputError

NOTES = 60
REFERENCE_ONSETS = 0.5 * np.arange(NOTES + 1)
LIVE_ONSETS = np.cumsum([0, *np.linspace(0.35, 0.75, NOTES)])


def play(path, onsets, sample_rate, *, tune=0):
    """Write random decaying chords of two notes, from each onset to the next."""
    notes = np.random.default_rng(tune).integers(55, 85, (NOTES, 2))
    time = np.arange(round(onsets[-1] * sample_rate)) / sample_rate
    number = np.searchsorted(onsets, time, "right") - 1
    age = (time - onsets[number])[:, None]
    waves = np.sin(2 * np.pi * 440 * 2 ** ((notes[number] - 69) / 12) * age) * np.exp(-3 * age)
    noise = np.random.default_rng(sample_rate).normal(0, 0.002, len(time))
    soundfile.write(path, 0.3 * waves.sum(axis=1) + noise, sample_rate)
    return path


@pytest.fixture(scope="module")
def takes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("takes")
    reference = play(folder / "reference.wav", REFERENCE_ONSETS, 11025)
    return reference, play(folder / "live.flac", LIVE_ONSETS, 8000)


def align_classic(reference, live, *arguments):
    return classic.align_classic(AudioFile(reference), AudioFile(live), *arguments)


def errors(alignment, notes=NOTES):
    mapped = np.interp(LIVE_ONSETS[:notes], alignment.live_time, alignment.reference_time)
    return np.abs(mapped - REFERENCE_ONSETS[:notes])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("feature", FEATURES)
def test_onsets_are_found_to_within_a_frame_across_sample_rates(takes, method, feature):
    frame_seconds = {"chroma": 0.1, "pitch": 0.1, "cens": 1, "spectrum": 0.012}[feature]
    alignment = align_classic(*takes, ClassicOptions(method=method, feature=feature))
    assert np.percentile(errors(alignment), 90) <= frame_seconds
    assert np.all(np.diff(alignment.live_time) > 0)
    assert np.all(np.diff(alignment.reference_time) >= 0)
    assert alignment.live_time[-1] == pytest.approx(LIVE_ONSETS[-1], abs=frame_seconds)
    assert not alignment.touched_edge


@pytest.mark.parametrize("metric", METRICS)
def test_every_metric_aligns(takes, metric):
    assert np.percentile(errors(align_classic(*takes, ClassicOptions(metric=metric))), 90) <= 0.1


def test_the_recording_whose_steps_are_free_runs_out_first(takes):
    reference_free, live_free = (
        align_classic(*takes, ClassicOptions(weights=weights, open_end=0.5))
        for weights in [(2, 0, 1.5), (2, 1.5, 0)]
    )
    assert reference_free.live_time[-1] < 20 < reference_free.reference_time[-1]
    assert live_free.reference_time[-1] < 20 < live_free.live_time[-1]


def test_a_narrow_band_is_reported(takes):
    alignment = align_classic(*takes, ClassicOptions(method="full", band=0.05))
    assert alignment.touched_edge
    assert errors(alignment).max() > 1


@pytest.mark.parametrize("method", METHODS)
def test_an_open_end_follows_a_take_that_breaks_off(takes, tmp_path, method):
    live = play(tmp_path / "short.wav", LIVE_ONSETS[:41], 8000)
    alignment = align_classic(takes[0], live, ClassicOptions(method=method, open_end=0.5))
    assert alignment.reference_time[-1] == pytest.approx(REFERENCE_ONSETS[40], abs=0.2)


def test_confidence_tells_the_piece_from_another_and_from_silence(takes, tmp_path):
    other = play(tmp_path / "other.wav", LIVE_ONSETS, 8000, tune=1)
    soundfile.write(silence := tmp_path / "silence.wav", np.zeros(80_000), 8000)
    same, different, silent = (
        align_classic(takes[0], live, ClassicOptions()).confidence
        for live in (takes[1], other, silence)
    )
    assert 0.9 < same.min() <= same.max() <= 1
    assert different.mean() < 0.4
    assert not silent.any()


@pytest.mark.parametrize("feature", FEATURES)
def test_a_single_sample_gives_a_single_row(takes, tmp_path, feature):
    soundfile.write(click := tmp_path / "click.wav", [0.5], 8000)
    alignment = align_classic(takes[0], click, ClassicOptions(feature=feature))
    assert alignment.live_time.tolist() == alignment.confidence.tolist() == [0]


def test_progress_never_falls_and_ends_at_one(takes):
    reports = []
    align_classic(*takes, ClassicOptions(), reports.append)
    assert reports == sorted(reports)
    assert 0 < reports[0] < 0.2
    assert reports[-1] == 1


def test_a_job_too_big_is_refused_before_any_audio_is_read(tmp_path, monkeypatch):
    soundfile.write(hour := tmp_path / "hour.flac", np.zeros(3600 * 4000, np.int16), 4000)
    monkeypatch.setattr(memory, "_available_bytes", lambda: 1e9)
    reports = []
    with pytest.raises(InputError, match=r"1\.3 GB .* multiscale"):
        align_classic(hour, hour, ClassicOptions(method="full"), reports.append)
    with pytest.raises(InputError, match="smaller feature"):
        align_classic(hour, hour, ClassicOptions(feature="spectrum"), reports.append)
    assert not reports


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "auto"}, "Use multiscale, full"),
        ({"feature": "mfcc"}, "Use chroma"),
        ({"metric": "l3"}, "Use euclidean"),
        ({"weights": (1, 1)}, "Give three"),
        ({"weights": (1, -1, 1)}, "weight -1"),
        ({"band": 0.5}, "use the full method"),
        ({"method": "full", "band": 0}, "band"),
        ({"open_end": 2}, "from 0 to 1"),
    ],
)
def test_bad_options_are_refused_when_they_are_made(options, message):
    with pytest.raises(InputError, match=message):
        ClassicOptions(**options)
