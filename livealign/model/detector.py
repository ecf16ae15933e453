"""Whether a hypothesis is right: a small net from its statistics to calibrated probabilities."""

from math import exp
from typing import NamedTuple

import numpy as np

from livealign.jit import kernel
from livealign.model.products import dot

# How near to the truth counts as the right passage, and as the right place in it.
PASSAGE_FRAMES = 150  # A chord or two.
PLACE_FRAMES = 50  # Confidence is defined by half a second.
SURE = 0.9  # A wrong cue or jump costs as much as nine late ones.
LIKELY = 0.5


class Detector(NamedTuple):
    # Each statistic is kept within the range that the fit has seen.
    lowest: np.ndarray
    highest: np.ndarray
    hidden_weights: np.ndarray  # (units, statistics)
    hidden_biases: np.ndarray
    output_weights: np.ndarray  # (2, units)
    output_biases: np.ndarray


def detect(detector: Detector, statistics: np.ndarray) -> tuple[float, float]:
    """Return the probabilities that this passage is being played, and this very place in it."""
    return _detect(detector, statistics, np.empty_like(statistics))


@kernel
def _detect(detector: Detector, statistics: np.ndarray, inputs: np.ndarray) -> tuple[float, float]:
    passage, place = detector.output_biases[0], detector.output_biases[1]
    for i in range(len(inputs)):
        inputs[i] = min(max(statistics[i], detector.lowest[i]), detector.highest[i])
    for unit in range(len(detector.hidden_biases)):
        total = detector.hidden_biases[unit] + dot(detector.hidden_weights[unit], inputs)
        passage += detector.output_weights[0, unit] * max(total, np.float32(0))
        place += detector.output_weights[1, unit] * max(total, np.float32(0))
    is_passage = 1 / (1 + exp(-np.float64(passage)))
    return is_passage, is_passage / (1 + exp(-np.float64(place)))
