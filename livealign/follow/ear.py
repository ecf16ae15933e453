"""The live sound, as the references of one kind of content are compared with it."""

from typing import NamedTuple

import numpy as np

from livealign.frames.describer import frame_size, pack
from livealign.frames.extractor import RECIPES, Content, Extractor
from livealign.jit import kernel
from livealign.model.embedding import AGES, embed
from livealign.model.emissions import EMBEDDING_FRAMES
from livealign.model.parameters import load_parameters

_LAST = np.array([AGES[-1] - 1])


class Heard(NamedTuple):
    frame: np.ndarray
    vector: np.ndarray  # Its embedding.


class Ear:
    """Turns each hop of samples into a frame, and keeps its level in `level_db`."""

    def __init__(self, content: Content, *, sample_rate_hz: int) -> None:
        recipe, self._net = RECIPES[content], load_parameters(content).net
        self._extractor = Extractor(recipe, sample_rate_hz=sample_rate_hz)
        self._recent = np.zeros((AGES[-1], frame_size(len(recipe.centres_hz))), np.int8)
        self.reset()

    def reset(self) -> None:
        self._extractor.reset()
        self._recent[:] = self._frames = 0

    def process(self, hop: np.ndarray) -> Heard:
        frames, levels_db = self._extractor.process(hop)
        _append(self._recent, frames)
        if self._frames % EMBEDDING_FRAMES == 0:
            self._vector = embed(self._net, self._recent, _LAST)[0]
        self._frames += 1
        self.level_db: float = levels_db.item()
        return Heard(frames[0], self._vector)


@kernel
def _append(recent: np.ndarray, frames: np.ndarray) -> None:
    values, packed = recent.reshape(-1), pack(frames)[0]
    later = values[len(packed) :]
    for i in range(len(later)):
        values[i] = later[i]
    for i in range(len(packed)):
        recent[-1, i] = packed[i]
