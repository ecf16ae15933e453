from itertools import product

import numpy as np
import pytest

from livealign import InputError, dtw


def wave(time):
    return np.sin(time / 5) + np.sin(time / 2.3)


def test_the_warp_is_the_best_of_all_by_brute_force():
    x, y = np.random.default_rng(0).normal(size=(2, 21))

    def cost(borders):
        pieces = (np.interp(np.linspace(*borders[k : k + 2], 6), range(21), y) for k in range(4))
        return sum(1 - np.corrcoef(x[5 * k :][:6], piece)[0, 1] for k, piece in enumerate(pieces))

    lengths = [each for each in product(range(3, 8), repeat=4) if sum(each) == 20]
    best = min(cost(np.cumsum([0, *each])) for each in lengths)
    assert dtw.correlation_warp(x, y, segment=0.25, slack=0.4).cost == pytest.approx(best)


@pytest.mark.parametrize("frames", [200, 217, 333])
def test_a_known_warp_is_undone_whatever_the_level_and_length(frames):
    places = np.linspace(0, 299, frames) + 8 * np.sin(np.linspace(0, 2 * np.pi, frames))
    path = dtw.correlation_warp(wave(places), 5 * wave(np.arange(300)) + 2).path
    assert path[[0, -1]].tolist() == [[0, 0], [frames - 1, 299]]
    assert set(np.diff(path, axis=0).ravel()) == {0, 1}
    assert np.abs(path[:, 1] - places[path[:, 0]]).max() < 3


@pytest.mark.parametrize("shift", [-17, 0, 9])
def test_a_known_shift_is_found(shift):
    time = np.arange(200)
    warp = dtw.correlation_shift(*(np.exp(-(((time - at) / 12) ** 2)) for at in (100, 100 + shift)))
    assert np.median(np.diff(warp.path, axis=1)) == shift
    assert warp.cost == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("method", [dtw.correlation_warp, dtw.correlation_shift])
def test_constants_stay_on_the_diagonal_and_two_frames_are_refused(method):
    assert not np.diff(method(np.full(50, 0.1), np.full(50, 0.7)).path, axis=1).any()
    with pytest.raises(InputError, match="3 frames"):
        method([1, 2], [1, 2, 3])
