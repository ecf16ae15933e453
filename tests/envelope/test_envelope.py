import io

import numpy as np
import pytest
import soundfile

from livealign import InputError
from livealign.envelope import TECHNIQUES, segment, segment_note
from livealign.envelope.templates import TEMPLATES, best_template
from tests.notes import RATE, make_note, percent_of_peak
from tests.system import assert_refused, livealign


@pytest.fixture
def saved(tmp_path):
    def save(audio):
        soundfile.write(tmp_path / "note.wav", audio, RATE)
        return tmp_path / "note.wav"

    return save


def test_corners_are_found_under_tremolo_and_noise_better_than_by_a_simple_rule(saved):
    ours, simple = [], []
    for seed in range(12):
        audio, corners, level, frequencies = make_note(seed)
        found = segment_note(saved(audio))
        assert [each.frequency_hz for each in found] == pytest.approx(frequencies, rel=0.005)
        assert [each.sustain_level for each in found] == pytest.approx([level] * 4, abs=0.08)
        ours += [np.abs(each.corners - corners) for each in found]
        simple += [np.abs(percent_of_peak(each.times, each.envelope) - corners) for each in found]
    assert np.median(ours) < min(0.05, np.median(simple) / 2)
    assert np.max(ours) < min(0.25, np.max(simple))


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_every_technique_carries_the_corners_of_a_clean_envelope(technique):
    corners = 0.2, 0.4, 0.7, 2.0, 2.5
    envelope = np.interp(np.arange(600) / 200, corners, (0, 3, 1.5, 1.5, 0))
    found = segment(envelope, 200, start_time=10, technique=technique, refine=False)
    # Nothing holds the decay's end in place along a flat sustain, unless the slope is limited.
    errors = np.abs(np.subtract(found.corners, 10) - corners)
    assert errors[[0, 1, 3, 4]].max() < 0.25
    assert list(found.corners) == sorted(found.corners)
    assert found.mse == pytest.approx(np.mean((found.envelope - found.template) ** 2))
    assert found.mse < 0.01
    assert segment(envelope, 200, technique=technique).corners == pytest.approx(corners, abs=0.011)


def test_a_long_array_and_an_envelope_with_no_decay():
    corners = 1.0, 2.0, 2.0, 7.0, 9.0
    found = segment(np.interp(np.arange(441000) / 44100, corners, (0, 1, 1, 1, 0)), 44100)
    assert found.corners == pytest.approx(corners, abs=0.02)
    assert found.sustain_level == pytest.approx(1, abs=0.01)


def test_each_of_240_templates_is_picked_for_itself():
    assert len(set(TEMPLATES)) == 240
    assert all(best_template(0.3 * each.draw(400)) == each for each in TEMPLATES)


def test_a_brief_partial_is_dropped_and_vibrato_splits_none(saved):
    time = np.arange(2 * RATE) / RATE
    phase = 2 * np.pi * 330 * time + 0.9 * np.sin(2 * np.pi * 5.5 * time)
    steady = np.interp(time, (0.1, 0.2, 1.7, 1.9), (0, 0.2, 0.2, 0))
    brief = np.interp(time, (0.1, 0.2, 0.5), (0, 0.3, 0))
    found = segment_note(
        saved(steady * (np.sin(phase) + np.sin(5 * phase) / 3) + brief * np.sin(2 * phase))
    )
    assert [each.frequency_hz for each in found] == pytest.approx([330, 1650], rel=0.005)


@pytest.mark.parametrize(("hz", "weak", "level"), [(37, 1, 0.02), (27.5, 1, 0), (98, 3, 0)])
def test_a_low_note_with_a_weak_or_missing_fundamental_keeps_its_harmonics(saved, hz, weak, level):
    time = np.arange(RATE) / RATE
    amplitudes = {k: level if k <= weak else k**-0.5 for k in range(1, 17)}
    audio = sum(a * np.sin(2 * np.pi * k * hz * time + k * k) for k, a in amplitudes.items())
    audio *= np.interp(time, (0.05, 0.15, 0.85, 0.95), (0, 0.1, 0.1, 0))
    found = [each.frequency_hz / hz for each in segment_note(saved(audio), refine=False)]
    assert found == pytest.approx([k for k, a in amplitudes.items() if a], abs=0.05)


@pytest.mark.parametrize("refine", [False, True])
def test_the_sustain_level_is_a_share_of_the_peak_wherever_that_is(refine):
    time = np.arange(400) / 200
    level = np.interp(time, (0.1, 0.2, 1.8, 1.9), (0, 0.5, 0.5, 0))
    level += 0.5 * np.exp(-(((time - 1.2) / 0.02) ** 2))
    found = segment(level, 200, refine=refine)
    sustain = level[(time >= found.decay_end) & (time <= found.release_start)]
    assert found.sustain_level == pytest.approx(sustain.mean(), abs=0.01)
    assert found.sustain_level == pytest.approx(0.51, abs=0.05)


def test_a_plucked_note_keeps_its_partials(saved):
    time = np.maximum(np.arange(3 * RATE) / RATE - 0.2, 0)
    audio = (
        0.3
        * np.exp(-2 * time)
        * (np.sin(2 * np.pi * 196 * time) + np.sin(2 * np.pi * 392 * time) / 2)
    )
    found = segment_note(saved(audio))
    assert [each.attack_end for each in found] == pytest.approx([0.2, 0.2], abs=0.03)


@pytest.mark.parametrize("whole", [False, True])
def test_the_command_writes_a_table_and_a_plot(saved, tmp_path, whole):
    audio, corners, *_ = make_note(0)
    printed = livealign(
        "envelope", saved(audio), "--plot", tmp_path / "a.png", *["--whole"] * whole
    ).stdout
    header = "partial,frequency_hz,start,attack_end,decay_end,release_start,end,sustain_level,mse\n"
    assert printed.startswith(header)
    table = np.genfromtxt(io.StringIO(printed), delimiter=",", skip_header=1, ndmin=2)
    assert table[:, 0].tolist() == ([0] if whole else [1, 2, 3, 4])
    assert table[0, 2:7] == pytest.approx(corners, abs=0.05)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


NOISE = np.random.default_rng(0).normal(0, 0.1, 2 * RATE)


@pytest.mark.parametrize(
    ("audio", "words"),
    [
        (np.zeros(RATE), "silent"),
        (NOISE, "noise"),
        (np.cumsum(NOISE) / 100, "noise"),
        (NOISE * np.hanning(len(NOISE)), "noise"),
        (np.sin(np.arange(500)), "too short"),
        (np.ones(61 * RATE), "one note"),
    ],
)
def test_what_is_no_note_gets_one_line(saved, audio, words):
    assert_refused(livealign("envelope", saved(audio)), "note.wav", words)


@pytest.mark.parametrize("values", [[], [0] * 50, [1, 2], [np.nan] * 50, np.ones((20, 2)), NOISE])
def test_what_is_no_envelope_is_refused(values):
    with pytest.raises(InputError):
        segment(values, 100)
