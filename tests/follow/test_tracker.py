"""The tracker is written over pieces as well as places and keys."""

import numpy as np
import pytest
import soundfile

from livealign import Reference
from livealign.demo.material import compose
from livealign.follow.tracker import Tracker
from livealign.frames.describer import pack
from livealign.frames.extractor import RECIPES, Extractor
from livealign.model.embedding import embed
from livealign.model.parameters import load_parameters
from livealign.model.piece import Piece
from livealign.model.pitch import PitchLimits
from tests import stage

CHORDS = np.random.default_rng(11).integers((41, 3), (53, 5), (16, 2)).tolist()
NOTES = stage.PIECE, compose(11, CHORDS)


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_it_tells_which_piece_is_played_in_either_order(reference, tmp_path, order):
    soundfile.write(tmp_path / "b.wav", stage.render(stage.score(NOTES[1])), stage.RATE)
    parameters, references = (
        load_parameters("music"),
        (reference, Reference.load(tmp_path / "b.wav")),
    )
    tracker = Tracker([Piece(x, parameters, PitchLimits(), allow_jumps=True) for x in references])
    for number in order:
        take = stage.perform(3.0, (0, stage.BEATS), notes=NOTES[number])
        frames = Extractor(RECIPES["music"], sample_rate_hz=stage.RATE).process(take.audio)[0]
        found = []
        for frame, vector in zip(
            frames, embed(parameters.net, pack(frames), np.arange(len(frames))), strict=True
        ):
            tracker.step(frame, vector)
            found.append((*tracker.where[:2], tracker.is_sure))
        pieces, places, is_sure = np.array(found)[(100 * take.live_times).astype(int)].T
        assert is_sure.mean() > 0.75
        assert set(pieces[is_sure == 1]) == {number}
        assert np.abs(places / 100 - take.reference_times)[is_sure == 1].max() < 0.5
