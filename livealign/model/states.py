"""The hidden state: a place in the reference, and either a tempo or being held.

Place and tempo are the position and velocity of the bar pointer model (Whiteley, Cemgil and
Godsill 2006), laid along a recording in place of a bar. A distribution over states is a float32
array `(tempi + 1, places)`, whose last row is `HELD`. It covers only a beam of consecutive places,
like the search window of online DTW (Dixon 2005). Its marginal, `(places,)`, sums over the rows.
"""

from typing import NamedTuple, Self

import numpy as np

from livealign.jit import kernel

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
def total(values: np.ndarray) -> np.float32:
    result = np.float32(0)
    for i in range(len(values)):
        result += values[i]
    return result


@kernel
def quantile(marginal: np.ndarray, share: float) -> float:
    """Return the place, between whole ones, with this share of the probability before it."""
    remaining = share * total(marginal)
    for place in range(len(marginal)):
        if remaining < marginal[place]:
            return float(place - 0.5 + remaining / marginal[place])
        remaining -= marginal[place]
    return len(marginal) - 1.0


@kernel
def probability_near(marginal: np.ndarray, place: int, reach: int) -> float:
    return float(total(marginal[max(place - reach, 0) : max(place + reach, 0)]))


@kernel
def slide(posterior: np.ndarray, marginal: np.ndarray, places: int) -> None:
    """Move the beam on: drop places at the front and add as many at the back, or the reverse."""
    if places == 0:
        return
    kept = max(len(marginal) - abs(places), 0)
    spare = np.empty(kept, np.float32)
    for k in range(len(posterior) + 1):
        row = posterior[k] if k < len(posterior) else marginal
        source, target = row[max(places, 0) :], row[max(-places, 0) :]
        for j in range(kept):
            spare[j] = source[j]
        row[:] = 0
        for j in range(kept):
            target[j] = spare[j]
