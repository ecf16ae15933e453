import numpy as np
import pytest

from livealign import dtw


def unit(frames, norm=2):
    return frames / np.linalg.norm(frames, norm, axis=-1, keepdims=True)


FORMULAS = {
    "euclidean": lambda a, b: np.linalg.norm(a - b, axis=-1),
    "manhattan": lambda a, b: np.abs(a - b).sum(axis=-1),
    "cosine": lambda a, b: 1 - (unit(a) * unit(b)).sum(axis=-1),
    "euclidean-l1": lambda a, b: np.linalg.norm(unit(a, 1) - unit(b, 1), axis=-1),
    "euclidean-l2": lambda a, b: np.linalg.norm(unit(a) - unit(b), axis=-1),
}


@pytest.mark.parametrize("metric", dtw.METRICS)
@pytest.mark.parametrize(
    "shape", [(1, 1, 1), (1, 300, 2), (300, 1, 12), (129, 257, 13), (9, 7, 513)]
)
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_each_metric_follows_its_formula(metric, shape, dtype):
    rng = np.random.default_rng(0)
    x, y = (rng.standard_normal((frames, shape[2])).astype(dtype) for frames in shape[:2])
    expected = FORMULAS[metric](x[:, None].astype(float), y[None].astype(float)) + 0.25
    found = dtw.cost_matrix(x, y, metric=metric, offset=0.25)
    np.testing.assert_allclose(found, expected, rtol=30 * np.finfo(dtype).eps)


@pytest.mark.parametrize("metric", dtw.METRICS)
def test_silence_fits_silence_and_never_gives_nan(metric):
    frames = [[0, 0, 0], [3, 0, 1], [1e-300, 0, 0]]
    costs = dtw.cost_matrix(frames, frames, metric=metric)
    assert np.isfinite(costs).all()
    assert not costs.diagonal().any()
    assert costs[0, 1] > 0


def test_a_given_matrix_gives_the_path_of_its_sequences_and_stays_untouched():
    rng = np.random.default_rng(1)
    x, y = rng.random((150, 4)), rng.random((210, 4))
    matrix = np.asfortranarray(FORMULAS["euclidean"](x[:, None], y[None]))
    matrix.flags.writeable = False
    given, computed = dtw.full(costs=matrix, offset=1), dtw.full(x, y, offset=1)
    np.testing.assert_array_equal(given.path, computed.path)
    assert given.cost == pytest.approx(computed.cost)


def test_integers_do_not_wrap_and_types_may_be_mixed():
    assert dtw.full(np.uint8([0]), np.uint8([255])).cost == 255
    assert dtw.full(np.float32([1]), [1 + 1e-12]).cost == pytest.approx(1e-12, rel=1e-3)


@pytest.mark.parametrize(("length", "hop"), [(1, 1), (8, 4), (5, 3)])
def test_the_enhanced_cost_is_the_best_mean_along_eight_slopes(length, hop):
    rng = np.random.default_rng(2)
    x, y = rng.random((23, 12)), rng.random((30, 12))
    plain = FORMULAS["cosine"](x[:, None], y[None])
    shifts = np.arange(length) - length // 2

    def mean(i, j, tempo):
        columns = j + np.rint(tempo * shifts).astype(int)
        return plain[np.clip(i + shifts, 0, 22), np.clip(columns, 0, 29)].mean()

    expected = [
        [min(mean(i, j, tenths / 10) for tenths in range(7, 15)) for j in range(0, 30, hop)]
        for i in range(0, 23, hop)
    ]
    np.testing.assert_allclose(dtw.enhanced_cost_matrix(x, y, length=length, hop=hop), expected)
