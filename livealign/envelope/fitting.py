"""Corners refined by least squares.

Warping makes a template fit every wobble, and a wobble drags the corners with it. A curve with
five corners and nothing else to bend cannot follow tremolo, so it finds the corners under it.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from livealign.jit import allocating_kernel

_BENDS = 1, 2, 4
_PEAK, _SUSTAIN, _DROOPED, _SILENCE = range(4)
_SOLVER_ROUNDS = 8
# A curve with more freedom always fits better, so each freedom must cut the error by this factor.
_BEND_PENALTY, _DROOP_PENALTY, _DECAY_PENALTY = 1.08, 1.4, 1.2
_TREMOLO_HZ = 2.5, 14.0
_MIN_TREMOLO_SHARE = 0.3  # Of the error, for a sine to count as tremolo and not as chance.


class Fit(NamedTuple):
    error: float
    corners: np.ndarray  # In frames.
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
        # Which level each corner has. Corners that share one have a flat segment between them.
        middle = _PEAK if decays else _SUSTAIN, _SUSTAIN, _DROOPED if droops else _SUSTAIN
        _descend(envelope, corners, np.array((_SILENCE, *middle, _SILENCE)), bend, curve)
        penalty = _BEND_PENALTY ** (bend > 1) * _DROOP_PENALTY**droops * _DECAY_PENALTY**decays
        fits.append(Fit(penalty * _squared_error(envelope, curve), corners, curve))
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


@allocating_kernel
def _descend(
    envelope: np.ndarray, corners: np.ndarray, owners: np.ndarray, bend: int, curve: np.ndarray
) -> None:
    """Move the corners in place, by ever smaller steps, and draw the curve."""
    has_decay, best = owners[1] != owners[2], np.inf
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
                trial[2] = trial[2] if has_decay else trial[1]
                _draw(envelope, trial, owners, bend, curve)
                error = _squared_error(envelope, curve)
                if error < best:
                    best, has_moved = error, True
                    corners[:] = trial
        step = step if has_moved else step // 2
    _draw(envelope, corners, owners, bend, curve)


@allocating_kernel
def _draw(
    envelope: np.ndarray, corners: np.ndarray, owners: np.ndarray, bend: int, curve: np.ndarray
) -> None:
    """Draw the curve with these corners that fits best."""
    products, sums = np.zeros((4, 4)), np.zeros(4)
    for part in range(4):
        span, a, b = slice(corners[part], corners[part + 1]), owners[part], owners[part + 1]
        shares, heard = curve[span], envelope[span]  # Of the level on the left, at each frame.
        aa = ab = bb = ay = by = 0.0
        for i in range(len(shares)):
            left = 1 - i / len(shares)
            if part % 2 and bend > 1:
                left = left * left if bend == 2 else (left * left) * (left * left)
            shares[i], right = left, 1 - left
            aa, ab, bb = aa + left * left, ab + left * right, bb + right * right
            ay, by = ay + left * heard[i], by + right * heard[i]
        for row, column, value in (a, a, aa), (a, b, ab), (b, a, ab), (b, b, bb):
            products[row, column] += value
        sums[a] += ay
        sums[b] += by
    levels = _solve(products, sums)[owners]
    curve[: corners[0]] = 0
    curve[corners[4] :] = 0
    for part in range(4):
        shares, left, right = (
            curve[corners[part] : corners[part + 1]],
            levels[part],
            levels[part + 1],
        )
        for i in range(len(shares)):
            shares[i] = right + shares[i] * (left - right)


@allocating_kernel
def _solve(products: np.ndarray, sums: np.ndarray) -> np.ndarray:
    """Solve the normal equations by Gauss-Seidel, which can keep the peak above the sustain."""
    levels = np.zeros(4)
    for _ in range(_SOLVER_ROUNDS):
        for k in (_SUSTAIN, _DROOPED, _PEAK):
            rest = sums[k]
            for other in range(3):
                rest -= products[k, other] * levels[other]
            least = levels[_SUSTAIN] if k == _PEAK else 0.0
            levels[k] = max(levels[k] + rest / (products[k, k] + 1e-9), least)
    return levels


@allocating_kernel
def _squared_error(envelope: np.ndarray, curve: np.ndarray) -> float:
    total = 0.0
    for i in range(len(envelope)):
        total += (envelope[i] - curve[i]) ** 2
    return total
