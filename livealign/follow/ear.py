"""The live sound, as the references of one kind of content are compared with it."""

from typing import NamedTuple

import numpy as np

from livealign.frames.bands import SILENCE_DB
from livealign.frames.describer import frame_size, pack
from livealign.frames.extractor import RECIPES, Content, Extractor
from livealign.model.embedding import AGES, Embedder
from livealign.model.emissions import EMBEDDING_FRAMES
from livealign.model.parameters import load_parameters

_LAST = np.array([AGES[-1] - 1])


class Heard(NamedTuple):
    frame: np.ndarray
    vector: np.ndarray  # Its embedding.
    level_db: float = SILENCE_DB


class Ear:
    """Turns samples into frames, and embeds every few of those."""

    def __init__(self, content: Content, *, sample_rate_hz: int) -> None:
        self._extractor = Extractor(RECIPES[content], sample_rate_hz=sample_rate_hz)
        self._size = frame_size(len(RECIPES[content].centres_hz))
        self._embedder = Embedder(load_parameters(content).net, self._size)
        self.reset()

    def reset(self) -> None:
        self._extractor.reset()
        self._packed, self._frames = np.zeros((AGES[-1], self._size), np.int8), 0
        self._unpacked: list[np.ndarray] = []

    def process(self, samples: np.ndarray) -> list[Heard]:
        frames, levels_db = self._extractor.process(samples)
        heard = []
        for t, level_db in enumerate(levels_db.tolist()):
            self._unpacked.append(frame := frames[t])
            if self._frames % EMBEDDING_FRAMES == 0:
                kept = self._packed[len(self._unpacked) :]
                self._packed = np.concatenate((kept, pack(np.array(self._unpacked))))
                self._vector = self._embedder.embed(self._packed, _LAST)[0]
                self._unpacked.clear()
            self._frames += 1
            heard.append(Heard(frame, self._vector, level_db))
        return heard
