"""Points that the user says a map must pass through: rows of a reference time and a live time."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from livealign.errors import InputError
from livealign.files.times import format_time
from livealign.model.detector import LIKELY
from livealign.timeline.alignment import Alignment

_MIN_GAP_SECONDS = 0.1 - 1e-6  # The coarse pass has a row for each tenth.
_LEAST_BEND_SECONDS = 0.02  # The map moves on both sides of an anchor, so it reads both ways.
# If the map must bend or leap further than this near an anchor, the sound has not led it there.
_UNHEARD_SECONDS, _NEAR_ROWS = 0.25, 10


def checked_anchors(
    anchors: ArrayLike, reference_seconds: float, within: tuple[float, float]
) -> np.ndarray:
    """Return them in order of live time, which must lie `within` two times."""
    pairs = np.asarray(anchors, float)
    if pairs.size and pairs.shape[1:] != (2,):
        raise InputError("Cannot use these anchors. Give pairs of (reference time, live time).")
    pairs = pairs.reshape(-1, 2)
    pairs = pairs[np.argsort(pairs[:, 1])]
    for place, time in pairs:
        if not (0 <= place <= reference_seconds and within[0] <= time <= within[1]):
            raise InputError(
                f"The anchor at {time:g} s of the take and {place:g} s of the reference lies "
                "outside them. Check its times, and the order of the two."
            )
    if close := crowded_times(pairs):
        raise InputError(f"Two anchors near {close[0]:g} s of the take are too close. Remove one.")
    return pairs


def crowded_times(anchors: np.ndarray) -> list[float]:
    """Return the live times, which must be in order, that come too soon after the one before."""
    live = anchors[:, 1]
    return list(live[1:][np.diff(live) < _MIN_GAP_SECONDS].tolist())


def pass_through(anchors: np.ndarray, alignment: Alignment) -> None:
    """Bend the map to each anchor, in place, and warn of those that the sound speaks against."""
    live, reference = alignment.live_time, alignment.reference_time
    edges = np.array([0, *alignment.jump_rows, len(live)])
    rows = np.searchsorted(live, anchors[:, 1], "right") - 1
    unheard, bent = [], 0
    for (place, time), row in zip(anchors, rows, strict=True):
        start, stop = edges[np.searchsorted(edges, row, "right") + np.array([-1, 0])]
        gap = abs(reference[row] - place)
        leap = np.diff(reference[start:stop][max(row - start - _NEAR_ROWS, 0) :][: 2 * _NEAR_ROWS])
        if max(gap, leap.max(initial=0)) > _UNHEARD_SECONDS or alignment.confidence[row] < LIKELY:
            unheard.append(format_time(time))
        # From where the map is as far below the anchor, to where it is as far above.
        reach, start = max(gap, _LEAST_BEND_SECONDS), max(start, min(bent, row))
        own = reference[start:stop]
        first = start + np.clip(own.searchsorted(place - reach) - 1, 0, row - start)
        last = start + np.clip(own.searchsorted(place + reach), row + 1 - start, None)
        last, bent = min(last, stop - 1), row + 1
        knots = {live[first]: min(reference[first], place), live[last]: max(reference[last], place)}
        knots |= {live[row]: place, live[min(row + 1, last)]: place} if time > live[row] else {}
        times, places = zip(*sorted((knots | {time: place}).items()), strict=True)
        reference[first : last + 1] = np.interp(live[first : last + 1], times, places)
    if unheard:
        warnings.warn(
            f"The sound does not bear out the anchors at {', '.join(unheard)} of the take. The map "
            "passes through them, so check their times.",
            stacklevel=4,
        )
