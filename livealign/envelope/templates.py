"""The 240 envelopes that a note is compared with: 24 shapes, each at 10 sustain levels."""

from functools import cache
from typing import NamedTuple

import numpy as np

SUSTAIN_LEVELS = np.linspace(0.1, 1.0, 10)

_COMPARED_POINTS = 400


class Shape(NamedTuple):
    """Times are shares of the note's length; the sustain takes what is left."""

    attack: float
    decay: float
    release: float
    bend: int  # The power of its falls: 1 is straight, and 4 is near an exponential.
    droop: float  # The share of its level that the sustain loses.


SHAPES = {
    "blown, tongued": Shape(0.03, 0.05, 0.06, 1, 0.0),
    "blown, soft": Shape(0.10, 0.10, 0.10, 1, 0.0),
    "blown, breathy": Shape(0.20, 0.12, 0.15, 1, 0.0),
    "blown, accented": Shape(0.03, 0.15, 0.12, 2, 0.0),
    "blown, short": Shape(0.12, 0.20, 0.35, 2, 0.0),
    "blown, fading": Shape(0.06, 0.08, 0.10, 2, 0.35),
    "bowed, detached": Shape(0.07, 0.08, 0.20, 2, 0.0),
    "bowed, smooth": Shape(0.18, 0.20, 0.22, 1, 0.0),
    "bowed, swelling": Shape(0.45, 0.12, 0.18, 1, 0.0),
    "bowed, hammered": Shape(0.03, 0.20, 0.28, 1, 0.0),
    "bowed, section": Shape(0.30, 0.15, 0.32, 2, 0.0),
    "bowed, dying away": Shape(0.10, 0.30, 0.30, 1, 0.2),
    "plucked, ringing": Shape(0.005, 0.30, 0.30, 2, 0.6),
    "plucked, stopped": Shape(0.01, 0.35, 0.05, 2, 0.4),
    "plucked, bright": Shape(0.005, 0.10, 0.40, 4, 0.6),
    "plucked, muted": Shape(0.03, 0.40, 0.35, 4, 0.3),
    "plucked, quilled": Shape(0.005, 0.15, 0.08, 2, 0.7),
    "plucked, bass": Shape(0.02, 0.55, 0.12, 1, 0.3),
    "struck, held key": Shape(0.01, 0.20, 0.10, 4, 0.5),
    "struck, short key": Shape(0.04, 0.25, 0.40, 2, 0.2),
    "struck, bar": Shape(0.01, 0.45, 0.40, 2, 0.5),
    "struck, bell": Shape(0.005, 0.06, 0.65, 2, 0.3),
    "struck, drum": Shape(0.02, 0.18, 0.60, 4, 0.5),
    "struck, gong": Shape(0.12, 0.25, 0.45, 2, 0.4),
}


class Template(NamedTuple):
    shape: Shape
    sustain_level: float

    @property
    def corners(self) -> np.ndarray:
        """The start, the ends of the attack and the decay, the release's start, and the end."""
        attack, decay, release, *_ = self.shape
        return np.array((0, attack, attack + decay, 1 - release, 1))

    def draw(self, points: int) -> np.ndarray:
        time, corners, level = np.linspace(0, 1, points), self.corners, self.sustain_level
        levels = np.array((0, 1, level, level * (1 - self.shape.droop), 0))
        part = np.searchsorted(corners[1:-1], time)
        left = (corners[part + 1] - time) / np.diff(corners)[part]
        left **= np.array((1, self.shape.bend, 1, self.shape.bend))[part]
        return np.asarray(levels[part + 1] - left * np.diff(levels)[part])


TEMPLATES = [Template(shape, float(level)) for shape in SHAPES.values() for level in SUSTAIN_LEVELS]


def best_template(envelope: np.ndarray) -> Template:
    """Return the template that correlates best with an envelope."""
    places = np.linspace(0, len(envelope) - 1, _COMPARED_POINTS)
    return TEMPLATES[int(np.argmax(_bank() @ np.interp(places, range(len(envelope)), envelope)))]


@cache
def _bank() -> np.ndarray:
    drawn = np.array([template.draw(_COMPARED_POINTS) for template in TEMPLATES])
    drawn -= drawn.mean(axis=1, keepdims=True)
    return np.asarray(drawn / np.linalg.norm(drawn, axis=1, keepdims=True))
