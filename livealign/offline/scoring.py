"""Errors against known times."""

import numpy as np

_LEAP_SECONDS = 3.0


def cue_errors(
    live_time: np.ndarray, reference_time: np.ndarray, true_live: np.ndarray, places: np.ndarray
) -> np.ndarray:
    """Return how many seconds late a cue on each place would fire, given a follower's log.

    A cue fires when the position first walks past it. One that never fires is infinitely late.
    """
    before, after = reference_time[:-1], reference_time[1:]
    walked, errors = after - before <= _LEAP_SECONDS, np.full(len(places), np.inf)
    for index, place in enumerate(places):
        if len(rows := np.flatnonzero(walked & (before < place) & (place <= after))):
            errors[index] = live_time[rows[0] + 1] - true_live[index]
    return errors
