"""Which piece, in which key, each moment of a recording may be. It is quick, and errs on yes.

Every piece is aligned in every key at a low rate. Their passages then claim the recording, the
best first.
"""

from collections.abc import Callable, Mapping
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np

from livealign.aligner.coarse import lowered, thin
from livealign.aligner.viterbi import ENTRY_COST, Route, viterbi
from livealign.model.prior import KEYS

_MAX_CELLS = 200_000_000  # For one piece, in all its keys.
# Rows that are merged if the harmony is enough, as long as this many are left of the shorter side.
_HARMONY_FACTOR, _LEAST_ROWS = 3, 50
NOBODY = -1


class Sought(NamedTuple):
    route: Route
    live: np.ndarray  # The recording, heard as this piece's kind of content.
    is_pitched: bool


class Claims(NamedTuple):
    """A value for each row."""

    pieces: np.ndarray  # Or `NOBODY`.
    keys: np.ndarray


class _Bid(NamedTuple):
    piece: int
    key: int
    start: int
    gains: np.ndarray


def spot(pieces: Mapping[int, Sought], progress: Callable[[float], None]) -> Claims:
    bids = []
    for count, (number, each) in enumerate(pieces.items(), 1):
        bids += _bids(number, each)
        progress(count / len(pieces))
    rows = max(len(each.live) for each in pieces.values())
    claims = Claims(np.full(rows, NOBODY), np.zeros(rows, int))
    for piece, key, start, gains in sorted(bids, key=lambda bid: -bid.gains.sum()):
        owners, keys = (each[start : start + len(gains)] for each in claims)
        is_free = owners == NOBODY
        if is_free.all() or gains[: len(owners)][is_free].sum() > ENTRY_COST:
            owners[is_free], keys[is_free] = piece, key
    return claims


def _bids(number: int, sought: Sought) -> list[_Bid]:
    route, live, is_pitched = sought
    keys = range(1 - KEYS // 2, 1 + KEYS // 2) if is_pitched else range(1)
    factor = ceil(sqrt(len(keys) * len(route.vectors) * len(live) / _MAX_CELLS))
    if is_pitched:
        shorter = min(len(route.vectors), len(live))
        factor = max(factor, min(_HARMONY_FACTOR, shorter // _LEAST_ROWS))
        # Half way between two keys must be found in both.
        live = live + (lowered(live, 0.5) + lowered(live, -0.5)) / 4
    route, live, bids = route.thinned(factor), thin(live, factor), []
    for key in keys:
        path = viterbi(route, lowered(live, key), {})
        for rows in path.passages():
            bids.append(_Bid(number, key, rows.start * factor, np.repeat(path.gains[rows], factor)))
    return bids
