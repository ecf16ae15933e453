import dtw as dtw_python
import numpy as np
import pytest

from livealign import dtw
from livealign.errors import InputError


def cells_of(region, shape):
    return np.isfinite(dtw.accumulated_cost(costs=np.ones(shape), region=region))


@pytest.mark.parametrize("shape", [(600, 600), (400, 1100), (1100, 400)])
@pytest.mark.parametrize("fraction", [0.05, 0.2, 0.5, 1])
def test_a_band_keeps_its_fraction_of_the_cells(shape, fraction):
    cells = cells_of(dtw.Band(fraction), shape)
    # Cells that a border cuts are kept, and each border cuts at most rows + columns.
    assert 0 <= cells.sum() - fraction * cells.size <= 2 * sum(shape)
    assert dtw.full(costs=np.ones(shape), region=dtw.Band(fraction)).cells == cells.sum()


@pytest.mark.parametrize("shape", [(1, 1), (1, 50), (50, 1), (7, 300), (300, 7), (41, 43)])
def test_the_thinnest_regions_still_hold_a_path(shape):
    for region in dtw.Band(1e-9), dtw.Itakura(max(shape) / min(shape) + 1e-9):
        path = dtw.full(costs=np.ones(shape), region=region).path
        assert path[[0, -1]].tolist() == [[0, 0], [shape[0] - 1, shape[1] - 1]]


def test_the_parallelogram_is_that_of_dtw_python_to_within_a_cell():
    shape = 200, 260
    ours, peer = (
        cells_of(dtw.Itakura(), shape),
        dtw_python.itakuraWindow(*np.indices(shape), *shape),
    )
    assert np.all(ours >= peer)
    # A border of slope 2 cuts two cells of a row.
    assert (ours.sum(axis=1) - peer.sum(axis=1)).max() <= 4


@pytest.mark.parametrize("region", [dtw.Band(0.2), dtw.SakoeChiba(25), dtw.Itakura(1.3)])
def test_a_region_is_the_same_as_barring_the_cells_outside(region):
    costs = np.random.default_rng(0).random((300, 310))
    barred = np.where(cells_of(region, costs.shape), costs, np.inf)
    for steps in "symmetric-0", "asymmetric-0.5":
        np.testing.assert_array_equal(
            dtw.accumulated_cost(costs=costs, region=region, steps=steps),
            dtw.accumulated_cost(costs=barred, steps=steps),
        )


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("radius", "touched"), [(10, True), (20, True), (21, False)])
def test_the_result_says_when_the_path_touched_the_edge(order, radius, touched):
    ramp = np.arange(100)
    early, late = np.r_[ramp, [99] * 20], np.r_[[0] * 20, ramp]
    warp = dtw.full(*(early, late)[::order], region=dtw.SakoeChiba(radius))
    assert warp.touched_edge is touched
    assert (warp.cost == 0) == (radius >= 20)


@pytest.mark.parametrize(
    ("region", "size"), [(dtw.Band, 0), (dtw.Band, 50), (dtw.SakoeChiba, -1), (dtw.Itakura, 0.5)]
)
def test_an_impossible_size_is_refused(region, size):
    with pytest.raises(InputError, match=str(size)):
        region(size)
