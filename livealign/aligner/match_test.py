"""Whether a passage is the piece, and each place right: the follower's kind of detector, offline.

It is fitted to the same material, by `python -m training.fit`. Its statistics reach as far ahead
as back.
"""

from typing import NamedTuple

import numpy as np

from livealign.aligner.coarse import lengths_of
from livealign.aligner.coarse_pass import CoarsePass
from livealign.aligner.fine_pass import Track
from livealign.aligner.spotting import Sought
from livealign.aligner.viterbi import PLAYING
from livealign.model.detector import SURE, detect
from livealign.model.emissions import COARSE_FRAMES

_REACHES = (3, 15, 60)  # In rows, to either side.


class Verdict(NamedTuple):
    probability: float  # That the passage is the piece.
    is_proven: bool  # Whether that is enough with no other passage to vouch for it.
    place: np.ndarray  # For each row, the probability that it is right to half a second.


def statistics(
    sought: Sought, coarse: CoarsePass, rows: slice, track: Track, first_frame: int
) -> np.ndarray:
    """Return `(rows, statistics)` for a passage, whose track begins at `first_frame`."""
    path, route = coarse.path, sought.route
    places, gains = path.places[rows], path.gains[rows]
    frames = np.arange(rows.start, rows.stop) * COARSE_FRAMES - first_frame
    advance = np.diff(track.place, prepend=track.place[0])
    fine = np.column_stack((*track[1:], advance.clip(0, 3)))
    each_row = np.column_stack(
        (
            gains,
            path.states[rows] == PLAYING,
            lengths_of(sought.live[rows]),
            lengths_of(route.vectors[places]),
            np.abs(track.place[frames] / COARSE_FRAMES - places).clip(0, COARSE_FRAMES),
            _means(fine, COARSE_FRAMES // 2)[frames],
        )
    )
    numbers = np.arange(len(places))
    whole = (
        *each_row.mean(axis=0),
        np.log1p(max(gains.sum(), 0)),
        np.log1p(max(path.gains.sum() - gains.sum(), 0)),  # Other passages vouch for the piece.
        np.log(len(places)),
        # Chance fits a few seconds of two long recordings, but seldom the whole of either.
        min(len(places) / min(len(path.places), len(route.vectors)), 1),
        np.log(max(len(path.places), len(route.vectors))),
        places[0] <= route.top + COARSE_FRAMES,
        places[-1] >= route.last_note - COARSE_FRAMES,
    )
    return np.column_stack(
        (
            *(_means(each_row, reach) for reach in _REACHES),
            np.log1p(np.minimum(np.minimum(numbers, numbers[::-1]), _REACHES[-1])),
            np.tile(whole, (len(places), 1)),
        )
    ).astype(np.float32)


def judge(sought: Sought, rows: np.ndarray) -> Verdict:
    """Take the `statistics` of a passage."""
    passage, place = np.array([detect(sought.route.matching.detector, row) for row in rows]).T
    probability = float(np.median(passage))
    # A short passage is the best of many that the two recordings could have shared by chance.
    tries = max(min(len(sought.live), len(sought.route.vectors)) / len(rows), 1)
    is_proven = probability * (1 - SURE) > tries * SURE * (1 - probability)
    return Verdict(probability, is_proven, place)


def _means(rows: np.ndarray, reach: int) -> np.ndarray:
    sums, numbers = np.cumsum(np.pad(rows, ((1, 0), (0, 0))), axis=0), np.arange(len(rows))
    low, high = np.maximum(numbers - reach, 0), np.minimum(numbers + reach + 1, len(rows))
    return np.asarray((sums[high] - sums[low]) / (high - low)[:, None])
