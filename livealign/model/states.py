"""The hidden state: a place in the reference, and either a tempo or being held.

Place and tempo are the position and velocity of the bar pointer model (Whiteley, Cemgil and
Godsill 2006), laid along a recording in place of a bar. A distribution over states is a float32
array `(tempi + 1, places)`, whose last row is `HELD`. It covers only a beam of consecutive places,
like the search window of online DTW (Dixon 2005). Its marginal, `(places,)`, sums over the rows.
The number of places is in whole runs. `padded` is room for three rows, and the outer two stay zero.
"""

from typing import NamedTuple, Self

import numpy as np

from livealign.jit import kernel
from livealign.jit.lanes import (
    runs,
)

HELD = -1  # Standing still, in a fermata or a pause.


class StateSpace(NamedTuple):
    tempi: np.ndarray
    log_tempi: np.ndarray

    @classmethod
    def geometric(cls, *, slowest: float, count: int) -> Self:
        """Space the tempi by equal ratios, as far above the reference's own as below it."""
        tempi = np.geomspace(slowest, 1 / slowest, count).astype(np.float32)
        return cls(tempi, np.log(tempi))


# Steps of 14%, to well past half and twice the reference's tempo, since rubato goes further.
STATES = StateSpace.geometric(slowest=0.35, count=17)


@kernel
def total(values: np.ndarray) -> float:
    result = np.float32(0)
    for i in range(len(values)):
        result += values[i]
    return np.float64(result)


@kernel
def quantile(marginal: np.ndarray, share: float) -> float:
    """Return the place, between whole ones, with this share of the probability before it."""
    remaining = share * total(marginal)
    for place in range(len(marginal)):
        if remaining < marginal[place]:
            return np.float64(place - 0.5 + remaining / marginal[place])
        remaining -= marginal[place]
    return len(marginal) - 1.0


@kernel
def probability_near(marginal: np.ndarray, place: int, reach: int) -> float:
    return total(marginal[max(place - reach, 0) : max(place + reach, 0)])


@kernel
def slide(posterior: np.ndarray, marginal: np.ndarray, places: int, padded: np.ndarray) -> None:
    """Move the beam on: drop places at the front and add as many at the back, or the reverse."""
    width = len(marginal)
    for k in range(len(posterior) + 1 if places else 0):
        row = posterior[k] if k < len(posterior) else marginal
        for j in runs(width):
            padded[j + width] = row[j]
        for j in runs(width):
            row[j] = padded[j + (width + min(max(places, -width), width))]
