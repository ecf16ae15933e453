"""The material's truth is right, by the aligner's fine pass, which was not fitted to it."""

import numpy as np
import pytest
import soundfile

import livealign
from livealign.model.parameters import load_parameters
from tests.system import need
from training import filters
from training.material import perform
from training.material.compose import compose
from training.material.nights import make_nights
from training.material.sound import RATE
from training.replay import Replay


@pytest.fixture(autouse=True)
def one_font(monkeypatch):
    need("fluidsynth", "fluidsynth")
    need("espeak-ng", "espeak-ng")
    monkeypatch.setattr(perform, "FONTS", perform.FONTS[:1])


@pytest.mark.parametrize("ensemble", ["piano", "song"])
def test_two_takes_have_their_notes_where_they_say(ensemble, tmp_path):
    rng, piece = np.random.default_rng(0), compose(5, seconds=20)
    takes = [perform.perform(rng, piece, ensemble) for _ in range(2)]
    for name, take in zip("ab", takes, strict=True):
        soundfile.write(tmp_path / f"{name}.wav", 0.05 * take.audio, RATE)
    written, played = (take.event_seconds[take.is_onset] for take in takes)
    assert np.abs(written - played).max() > 0.5
    found = livealign.align(tmp_path / "a.wav", tmp_path / "b.wav").to_reference(played)
    assert np.median(np.abs(found - written)) < 0.04


def test_the_losses_prefer_the_fitted_parameters_to_deaf_ones():
    fitted = load_parameters("music")
    replay = Replay(make_nights("music", 1001)[0], fitted)  # A seed that no fit has used.
    deaf = fitted._replace(
        emissions=fitted.emissions._replace(
            frame_weight=0.0, onset_weight=0.0, embedding_weight=0.0
        ),
        searching=fitted.searching._replace(sharpness=1e-3),
    )
    for loss in filters.beam_loss, filters.search_loss:
        assert loss(fitted, replay) < 0.6 * loss(deaf, replay)
