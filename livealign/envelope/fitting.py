"""Corners refined by least squares.

Warping makes a template fit every wobble, and a wobble drags the corners with it. A curve with
five corners and nothing else to bend cannot follow tremolo, so it finds the corners under it.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from livealign.jit import kernel

_BENDS = 1, 2, 4
# A curve with more freedom always fits better, so each freedom must cut the error by this factor.
_BEND_PENALTY, _DROOP_PENALTY, _DECAY_PENALTY = 1.08, 1.4, 1.2
_TREMOLO_HZ = 2.5, 14.0
_MIN_TREMOLO_SHARE = 0.3  # Of the error, for a sine to count as tremolo and not as chance.


class Fit(NamedTuple):
    error: float
    corners: np.ndarray  # In frames.
    sustain_level: float  # Of the peak.
    curve: np.ndarray


def fit_corners(envelope: np.ndarray, corners: np.ndarray, frame_rate: float) -> Fit:
    """Improve on `corners`; then take out any tremolo that is left over, and do so again."""
    start, *_, end = corners
    plain = (
        np.array([start, start, start, end, end]) + (end - start) * np.array([0, 1, 3, -2, 0]) / 10
    )
    fit = _best_fit(envelope, (corners, plain))
    return _best_fit(envelope / _tremolo(envelope, fit.curve, frame_rate), (corners, fit.corners))


def _best_fit(envelope: np.ndarray, guesses: tuple[np.ndarray, ...]) -> Fit:
    fits = []
    for guess, bend, droops, decays in product(guesses, _BENDS, (False, True), (False, True)):
        corners, curve = np.rint(guess).astype(np.int64), np.empty(len(envelope))
        error, peak, level = _descend(envelope, corners, bend, droops, decays, curve)
        error *= _BEND_PENALTY ** (bend > 1) * _DROOP_PENALTY**droops * _DECAY_PENALTY**decays
        fits.append(Fit(error, corners, level / peak, curve))
    return min(fits, key=lambda fit: fit.error)


def _tremolo(envelope: np.ndarray, curve: np.ndarray, frame_rate: float) -> np.ndarray:
    """Return the gain of the one sine that best explains what the curve does not."""
    rest, size = envelope - curve, 16 * len(envelope)
    spectrum, hz = np.fft.rfft(rest * curve, size), np.fft.rfftfreq(size, 1 / frame_rate)
    best = np.argmax(np.abs(spectrum) * (hz >= _TREMOLO_HZ[0]) * (hz <= _TREMOLO_HZ[1]))
    turns = np.exp(2j * np.pi * best / size * np.arange(len(envelope)))
    wobble = (2 * spectrum[best] / (curve @ curve) * turns).real.clip(-0.5, 0.5)
    is_tremolo = np.sum((wobble * curve) ** 2) > _MIN_TREMOLO_SHARE * (rest @ rest)
    return np.asarray(1 + wobble * is_tremolo)


@kernel
def _descend(
    envelope: np.ndarray,
    corners: np.ndarray,
    bend: int,
    droops: bool,
    decays: bool,
    curve: np.ndarray,
) -> tuple[float, float, float]:
    """Move the corners in place, by ever smaller steps. Return the error, the peak, the sustain."""
    corners[2] = corners[2] if decays else corners[1]
    best = _error(envelope, corners, bend, droops, decays, curve)[0]
    step, trial = max((corners[4] - corners[0]) // 6, 1), corners.copy()
    while step:
        has_moved = False
        for which in range(5):
            for move in (-step, step):
                trial[:] = corners
                trial[which] = min(max(trial[which] + move, 0), len(envelope) - 1)
                for other in range(5):  # A corner pushes its neighbours before it.
                    if (other - which) * (trial[other] - trial[which]) < 0:
                        trial[other] = trial[which]
                trial[2] = trial[2] if decays else trial[1]
                if (error := _error(envelope, trial, bend, droops, decays, curve)[0]) < best:
                    best, corners[:], has_moved = error, trial, True
        step = step if has_moved else step // 2
    return _error(envelope, corners, bend, droops, decays, curve)


@kernel
def _error(
    envelope: np.ndarray,
    corners: np.ndarray,
    bend: int,
    droops: bool,
    decays: bool,
    curve: np.ndarray,
) -> tuple[float, float, float]:
    """Choose the best levels for these corners, and draw the curve. Return as `_descend` does."""
    # Which of the three levels each corner has. A fourth is the silence at both ends.
    owners = 3, 0 if decays else 1, 1, 2 if droops else 1, 3
    products, sums = np.zeros((4, 4)), np.zeros(4)
    for part in range(4):
        first, length, a, b = (
            corners[part],
            corners[part + 1] - corners[part],
            owners[part],
            owners[part + 1],
        )
        aa = ab = bb = ay = by = 0.0
        for i in range(length):
            left = 1 - i / length
            if part % 2 and bend > 1:
                left = left * left if bend == 2 else (left * left) * (left * left)
            curve[first + i], right = left, 1 - left
            aa, ab, bb = aa + left * left, ab + left * right, bb + right * right
            ay, by = ay + left * envelope[first + i], by + right * envelope[first + i]
        products[a, a] += aa
        products[b, b] += bb
        products[a, b] += ab
        products[b, a] += ab
        sums[a] += ay
        sums[b] += by
    levels = np.zeros(4)
    for _ in range(12):  # Gauss-Seidel, which can keep the levels from rising after the peak.
        for k in range(3):
            others = sums[k] - products[k, 0] * levels[0] - products[k, 1] * levels[1]
            levels[k] += (others - products[k, 2] * levels[2]) / (products[k, k] + 1e-9)
            levels[k] = max(levels[k], levels[1] if k == 0 else 0.0)
    curve[: corners[0]] = curve[corners[4] :] = 0
    for part in range(4):
        piece, high, low = (
            curve[corners[part] : corners[part + 1]],
            levels[owners[part]],
            levels[owners[part + 1]],
        )
        for i in range(len(piece)):
            piece[i] = low + piece[i] * (high - low)
    error = 0.0
    for i in range(len(envelope)):
        error += (envelope[i] - curve[i]) ** 2
    sustain = (levels[1] + levels[owners[3]]) / 2
    return error, max(levels[owners[1]], levels[owners[3]], 1e-9), sustain
