"""The model's fitted numbers, for each kind of content. `python -m training.fit` writes them."""

import json
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, get_type_hints

import numpy as np

from livealign.model.detector import Detector
from livealign.model.embedding import Net
from livealign.model.emissions import Emissions
from livealign.model.prior import Prior
from livealign.model.transitions import Transitions

PATH = Path(__file__).with_suffix(".json")


class Reading(NamedTuple):
    """How the place and the pitch are read from a beam."""

    # A frame shows an attack late, so the posterior piles up just past one that is still to come.
    # Stepping back from an upper quantile waits for it, yet follows at once.
    leading_odds: float
    lag_frames: float
    max_lead_frames: float  # Over the median: further on is another guess, not this one's edge.
    # The pitch moves by a gain times its error. The gain starts high, and settles.
    first_gain: float
    least_gain: float
    settling_frames: float
    octave_margin: float  # Another octave must fit so much better, or doubled parts would flip it.


class Searching(NamedTuple):
    """The coarse filter over all places and keys. Probabilities are for one coarse frame."""

    sharpness: float  # The log-likelihood for each unit of similarity,
    saturation: float  # falling to nothing at this one, so that alike passages fit alike.
    silence: float  # The similarity at which a place is as likely as not playing.
    step_spread: float  # Of the step between coarse places, around the tempo.
    leave: float  # From a track to home, while the detector is sure,
    leave_in_doubt: float  # and while it is sure of the opposite.
    enter: float  # From home, by the prior.
    drift: float  # What a state loses in log probability, so that chance cannot add up,
    unlikely: float  # while it has less than this. Passages that sound alike keep their shares.
    favour: float  # What the states near a fresh home gain, since a twin passage may fit better.
    par: float  # If the beam's fit falls below this share of the usual, they lose instead.
    least_fit: float  # Fits below this are too faint to compare.


class Matching(NamedTuple):
    """How the aligner tells the piece from other sound."""

    # The mean cosine along a path: what a wrong piece seldom passes, and what the right one has.
    chance: float
    usual: float
    detector: Detector


class Parameters(NamedTuple):
    net: Net
    emissions: Emissions
    transitions: Transitions
    reading: Reading
    searching: Searching
    prior: Prior
    detector: Detector
    matching: Matching


@cache
def load_parameters(content: str) -> Parameters:
    parameters: Parameters = _build(Parameters, json.loads(PATH.read_bytes())[content])
    return parameters


def _build(kind: Any, saved: Any) -> Any:
    if kind is float:
        return float(saved)
    if kind is np.ndarray:
        array = np.array(saved)
        return array.astype(np.float32) if array.dtype.kind == "f" else array
    return kind(**{name: _build(each, saved[name]) for name, each in get_type_hints(kind).items()})
