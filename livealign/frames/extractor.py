"""Audio to frames, block by block. The reference and the live input take the same path."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from livealign.audio.pcm import check_sample_rate
from livealign.audio.resample import Resampler
from livealign.frames.bands import ANALYSIS_RATE_HZ, Filterbank
from livealign.frames.describer import BANDS_PER_SEMITONE, Describer, Weights
from livealign.frames.levels import Leveller

Content = Literal["music", "speech"]


@dataclass(frozen=True, eq=False)
class Recipe:
    """How one kind of content is heard."""

    centres_hz: np.ndarray
    window_samples: int
    fall_samples: int
    weights: Weights
    is_pitched: bool  # Whether its bands are quarter tones, so that key and tuning have meaning.


RECIPES: dict[Content, Recipe] = {
    # Six octaves up from C2, in a window of 128 ms.
    "music": Recipe(
        centres_hz=440 * 2 ** ((np.arange(36, 108, 1 / BANDS_PER_SEMITONE) - 69) / 12),
        window_samples=2048,
        fall_samples=256,
        weights=Weights(onset=0.7, chroma=0.08, peaks=0.2, novelty=0.4),
        is_pitched=True,
    ),
    # Mel bands, too wide to show the pitch of the voice, in a window as short as a phoneme.
    # What changes in them belongs to the words; what stays belongs to the speaker and the room.
    "speech": Recipe(
        centres_hz=np.geomspace(700 + 100, 700 + 7000, 24) - 700,
        window_samples=512,
        fall_samples=160,
        weights=Weights(onset=1.0, chroma=0.0, peaks=0.0, novelty=2.5),
        is_pitched=False,
    ),
}


class Extractor:
    """The whole chain: resample, filter into bands, level, describe."""

    def __init__(self, recipe: Recipe, *, sample_rate_hz: int) -> None:
        check_sample_rate(sample_rate_hz)
        bands = len(recipe.centres_hz)
        self._resampler = Resampler(input_rate_hz=sample_rate_hz, output_rate_hz=ANALYSIS_RATE_HZ)
        self._filterbank = Filterbank(
            recipe.centres_hz,
            window_samples=recipe.window_samples,
            fall_samples=recipe.fall_samples,
        )
        self._leveller = Leveller(bands)
        self._describer = Describer(bands, recipe.weights)

    def reset(self) -> None:
        for stage in (self._resampler, self._filterbank, self._leveller, self._describer):
            stage.reset()

    def process(self, block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the frames that these mono samples complete, and their levels in dBFS."""
        magnitudes, levels_db = self._filterbank.process(self._resampler.process(block))
        self._leveller.process(magnitudes)
        return self._describer.process(magnitudes), levels_db
