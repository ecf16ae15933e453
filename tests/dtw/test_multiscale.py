import numpy as np
import pytest

from livealign import dtw, features
from livealign.errors import InputError

PAPER = {"metric": "cosine", "offset": 1, "steps": dtw.weighted_steps(2, 1.5, 1.5)}


def performances(x_frames, y_frames, seed=0):
    """Return chroma of random chords, the same with rubato, and y's true places in x."""
    rng = np.random.default_rng(seed)
    chords = rng.random((x_frames, 12), np.float32) ** 6
    x = np.repeat(chords, rng.integers(3, 20, x_frames), axis=0)[:x_frames]
    travelled = np.cumsum(1 + 0.3 * np.sin(np.arange(y_frames) / 150))
    places = np.rint(travelled / travelled[-1] * (x_frames - 1)).astype(int)
    x, y = (f + 0.1 * rng.random(f.shape, np.float32) for f in (x, x[places]))
    return x, y, places


@pytest.mark.parametrize("options", [{}, {"coarsen": features.cens}, {"enhance": True}])
@pytest.mark.parametrize("seed", range(3))
def test_the_path_is_that_of_full_dtw_for_a_tenth_of_the_cells(seed, options):
    x, y, _ = performances(3000, 2600, seed)
    exact, quick = dtw.full(x, y, **PAPER), dtw.multiscale(x, y, **options)
    np.testing.assert_array_equal(quick.path, exact.path)
    assert quick.cost == pytest.approx(exact.cost)
    assert not quick.touched_edge
    assert len(quick.path) < quick.cells < exact.cells / 10


@pytest.mark.parametrize("shape", [(1, 1), (1, 700), (700, 2), (9, 11), (31, 29), (301, 89)])
def test_lengths_need_not_be_multiples_of_the_hops(shape):
    x, y, _ = performances(*shape)
    path = dtw.multiscale(x, y, radius=0).path
    assert path[[0, -1]].tolist() == [[0, 0], [shape[0] - 1, shape[1] - 1]]
    assert {tuple(step) for step in np.diff(path, axis=0)} <= {(0, 1), (1, 0), (1, 1)}


def test_one_dimension_is_matched_by_value_and_not_by_sign():
    ramp = np.arange(1.0, 1001)
    slower_start = np.r_[np.repeat(ramp[:300], 2), ramp[300:]]
    rows, columns = dtw.multiscale(ramp, slower_start).path.T
    np.testing.assert_array_equal(ramp[rows], slower_start[columns])


def test_long_sequences_get_more_levels_so_that_the_cells_grow_linearly():
    cells_per_frame = []
    for frames in 5000, 40_000:
        x, y, places = performances(frames, frames)
        warp = dtw.multiscale(x, y, levels=[(9, 3)], radius=10)
        assert np.median(np.abs(places[warp.path[:, 1]] - warp.path[:, 0])) <= 1
        cells_per_frame.append(warp.cells / frames)
    assert cells_per_frame[1] < cells_per_frame[0]


def test_a_misleading_coarse_level_shows_as_a_touched_edge():
    x, y, _ = performances(2000, 2000)

    def blank(frames, *, window_frames, hop_frames):
        return np.ones_like(frames[::hop_frames])

    warp = dtw.multiscale(x, y, coarsen=blank, radius=5)
    assert warp.touched_edge
    assert warp.cost > dtw.full(x, y, **PAPER).cost


@pytest.mark.parametrize("order", [1, -1])
def test_an_open_end_is_that_of_full_dtw(order):
    x, y, places = performances(2000, 2200)
    pair = (x, y[:1500])[::order]
    path = dtw.multiscale(*pair, open_end=0.5).path
    np.testing.assert_array_equal(path, dtw.full(*pair, open_end=0.5, **PAPER).path)
    assert path[-1, ::order] == pytest.approx([places[1499], 1499], abs=20)  # The longest chord.


def test_a_slope_limit_binds_the_sequences_and_not_their_coarse_lengths():
    x, y, _ = performances(25, 40)  # One frame by two on the coarsest level.
    exact = dtw.full(x, y, **PAPER | {"steps": "symmetric-1"})
    np.testing.assert_array_equal(dtw.multiscale(x, y, steps="symmetric-1").path, exact.path)
    with pytest.raises(InputError, match="x has 25 frames and y has 40"):
        dtw.multiscale(x, y, steps="symmetric-2")


@pytest.mark.parametrize(
    "options",
    [
        {"levels": []},
        {"levels": (41, 10)},
        {"levels": [(41, 10), (61, 15)]},
        {"levels": [(4.1, 1.0)]},
        {"levels": [(41, 0)]},
        {"radius": -1},
    ],
)
def test_bad_settings_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        dtw.multiscale([1, 2], [1, 2], **options)
