import itertools
import math

import dtw as dtw_python
import librosa
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from livealign import dtw
from livealign.errors import InputError

TUTORIAL_X = [0, 4, 4, 0, -4, -4, 0]
TUTORIAL_Y = [1, 3, 4, 3, 1, -1, -2, -1, 0]
PEER_PATTERNS = {
    f"{form}-{slope}": getattr(dtw_python, f"{form}P{slope.replace('.', '')}")
    for form in ("symmetric", "asymmetric")
    for slope in ("0", "0.5", "1", "2")
}


def sequences(rows, columns, dimensions=3):
    rng = np.random.default_rng(rows)
    return rng.standard_normal((rows, dimensions)), rng.standard_normal((columns, dimensions))


def test_the_tutorial_table_cell_for_cell():
    table = [
        [1, 4, 8, 11, 12, 13, 15, 16, 16],
        [4, 2, 2, 3, 6, 11, 17, 20, 20],
        [7, 3, 2, 3, 6, 11, 17, 22, 24],
        [8, 6, 6, 5, 4, 5, 7, 8, 8],
        [13, 13, 14, 12, 9, 7, 7, 10, 12],
        [18, 20, 21, 19, 14, 10, 9, 10, 14],
        [19, 21, 24, 22, 15, 11, 11, 10, 10],
    ]
    np.testing.assert_array_equal(dtw.accumulated_cost(TUTORIAL_X, TUTORIAL_Y), table)
    warp = dtw.full(TUTORIAL_X, TUTORIAL_Y)
    assert warp.cost == 10
    assert sum(abs(TUTORIAL_X[i] - TUTORIAL_Y[j]) for i, j in warp.path) == 10
    assert (warp.cells, warp.touched_edge) == (63, False)


def every_path(costs, steps, path, total):
    """Yield `path` and each of its continuations, with their costs, by trying every step."""
    yield path, total
    for step in steps:
        longer, dearer = path, total
        for x_frames, y_frames, weight in step:
            cell = longer[-1][0] + x_frames, longer[-1][1] + y_frames
            if cell not in costs:
                break
            longer, dearer = (*longer, cell), dearer + weight * costs[cell]
        else:
            yield from every_path(costs, steps, longer, dearer)


moves = st.builds(
    lambda frames, weight: dtw.Move(*frames, weight),
    st.sampled_from([(1, 1), (1, 0), (0, 1), (1, 2), (2, 1), (0, 4)]),
    st.sampled_from([0, 0.5, 1, 2]),
)
# Always three steps, because each number of steps compiles a kernel of its own.
invented_patterns = st.lists(st.lists(moves, min_size=1, max_size=3), min_size=3, max_size=3)


@settings(max_examples=600, deadline=None, derandomize=True, database=None)
@given(
    shape=st.tuples(st.integers(1, 6), st.integers(1, 6)),
    seed=st.integers(0, 1000),
    steps=st.sampled_from([dtw.weighted_steps(), *dtw.STEP_PATTERNS.values()]) | invented_patterns,
    radius=st.sampled_from([1, 2, 9]),
    opening=st.tuples(*[st.sampled_from([0, 0, 0.5, 0.5, 1])] * 2),
    subsequence=st.booleans(),
)
def test_no_legal_path_is_better(shape, seed, steps, radius, opening, subsequence):
    # Few distinct costs make many ties, and some cells are barred.
    matrix = np.random.default_rng(seed).choice([0, 1, 2, 3, 4, 5, 6, 7, np.inf], shape)
    costs = {(i, j): c for (i, j), c in np.ndenumerate(matrix) if abs(i - j) <= radius and c < 8}

    def may_skip(i, j, fraction):
        y_fraction = 1 if subsequence else fraction
        return (j == 0 and i <= fraction * shape[0]) or (i == 0 and j <= y_fraction * shape[1])

    both_open = not subsequence and min(opening) * max(shape) >= 1 and max(shape) > 1

    def frames(path):
        return 1 if subsequence else sum(path[-1]) + 2 - (sum(path[0]) if both_open else 0)

    legal = {
        (path, total): total / frames(path)
        for start in costs
        if may_skip(*start, opening[0])
        for path, total in every_path(costs, steps, (start,), costs[start])
        if may_skip(shape[0] - 1 - path[-1][0], shape[1] - 1 - path[-1][1], opening[1])
    }
    options = {"steps": steps, "region": dtw.SakoeChiba(radius), "subsequence": subsequence}
    options |= {"open_start": opening[0], "open_end": opening[1]}
    if not legal:
        with pytest.raises(InputError, match="no path fits"):
            dtw.full(costs=matrix, **options)
        return
    try:
        warp = dtw.full(costs=matrix, **options)
    except InputError:  # Right only if a best path stays on one frame of x or of y.
        best = [path for (path, _), s in legal.items() if math.isclose(s, min(legal.values()))]
        assert both_open
        assert any(0 in np.subtract(path[-1], path[0]) for path in best)
        return
    path = tuple(map(tuple, warp.path.tolist()))
    scores = [s for (p, total), s in legal.items() if p == path and math.isclose(total, warp.cost)]
    assert min(scores) == pytest.approx(min(legal.values()))


@pytest.mark.parametrize("name", dtw.STEP_PATTERNS)
@pytest.mark.parametrize("radius", [40, 999])
def test_each_sakoe_chiba_pattern_agrees_with_dtw_python(name, radius):
    x, y = sequences(260, 290)
    window = {"window_type": "sakoechiba", "window_args": {"window_size": radius}}
    peer = dtw_python.dtw(x, y, step_pattern=PEER_PATTERNS[name], keep_internals=True, **window)
    options = {"steps": name, "region": dtw.SakoeChiba(radius)}
    table = np.nan_to_num(peer.costMatrix, nan=np.inf)
    np.testing.assert_allclose(dtw.accumulated_cost(x, y, **options), table, rtol=1e-12)
    warp = dtw.full(x, y, **options)
    np.testing.assert_array_equal(warp.path, np.column_stack([peer.index1, peer.index2]))
    assert warp.cost == pytest.approx(peer.distance, rel=1e-12)


def test_there_are_eight_patterns():
    assert set(dtw.STEP_PATTERNS) == set(PEER_PATTERNS)


@pytest.mark.parametrize("subsequence", [False, True])
@pytest.mark.parametrize("weights", [(1, 1, 1), (2, 1.5, 1.5), (1, 0.5, 3), (0.5, 2, 1)])
def test_weights_and_subsequences_agree_with_librosa(weights, subsequence):
    x, y = sequences(140, 330)
    table, path = librosa.sequence.dtw(
        x.T,
        y.T,
        step_sizes_sigma=np.array([[1, 1], [1, 0], [0, 1]]),
        weights_mul=np.array(weights, float),
        weights_add=np.zeros(3),
        subseq=subsequence,
    )
    options = {"steps": dtw.weighted_steps(*weights), "subsequence": subsequence}
    np.testing.assert_allclose(dtw.accumulated_cost(x, y, **options), table, rtol=1e-12)
    np.testing.assert_array_equal(dtw.full(x, y, **options).path, path[::-1])


def test_a_subsequence_is_found_where_it_was_taken():
    _, y = sequences(1, 500)
    warp = dtw.full(np.repeat(y[200:260], 2, axis=0), y, subsequence=True)
    assert warp.cost == 0
    assert warp.path[[0, -1]].tolist() == [[0, 200], [119, 259]]


@pytest.mark.parametrize("offset", [0, 1, 10])
def test_an_open_end_stops_where_the_shorter_one_does_whatever_the_offset(offset):
    x, noise = sequences(300, 220, 12)
    steps = dtw.weighted_steps(2, 1.5, 1.5)
    options = {"metric": "cosine", "offset": offset, "steps": steps, "open_end": 0.5}
    assert dtw.full(x, x[:220] + noise / 2, **options).path[-1].tolist() == [219, 219]
    assert dtw.full(x[:220] + noise / 2, x, **options).path[-1].tolist() == [219, 219]


def test_a_free_start_skips_a_lead_in():
    lead_in, x = sequences(30, 100)
    warp = dtw.full(np.vstack([lead_in, x]), x, open_start=0.3)
    assert (warp.cost, warp.path[0].tolist()) == (0, [30, 0])


@pytest.mark.parametrize("opening", [(1, 1), (0.95, 0.95), (1, 0.7), (0.7, 0.7)])
@pytest.mark.parametrize("offset", [0, 1])
def test_with_both_ends_open_an_excerpt_and_an_overlap_are_found(opening, offset):
    noise, y = sequences(40, 100, 12)
    options = {"open_start": opening[0], "open_end": opening[1], "offset": offset}
    warp = dtw.full(y[30:70] + noise / 10, y, **options)
    assert warp.path.tolist() == [[n, 30 + n] for n in range(40)]
    assert warp.cost == pytest.approx(np.linalg.norm(noise / 10, axis=1).sum() + 40 * offset)
    warp = dtw.full(y[:40] + noise / 10, y[15:65], **options)
    assert warp.path.tolist() == [[15 + n, n] for n in range(25)]


def test_open_ends_that_pair_only_the_silence_around_two_takes_are_refused():
    noise, y = sequences(60, 100, 12)
    x = y[20:80] + noise / 10
    x[:3] = y[-3:] = 0
    with pytest.raises(InputError, match="subsequence=True"):
        dtw.full(x, y, open_start=1, open_end=1)


def test_equal_costs_give_the_diagonal():
    assert dtw.full(np.zeros(5), np.zeros(5)).path.tolist() == [[n, n] for n in range(5)]


@pytest.mark.parametrize("opening", [0, 0.3])
def test_progress_rises_to_one(opening):
    reports = []
    dtw.full(*sequences(300, 200), open_start=opening, open_end=opening, progress=reports.append)
    assert len(reports) > 3
    assert all(a < b for a, b in itertools.pairwise([0, *reports]))
    assert reports[-1] == 1


@pytest.mark.parametrize("function", [dtw.full, dtw.accumulated_cost, dtw.cost_matrix])
def test_a_job_too_big_for_memory_is_refused(function):
    x = np.zeros(2_000_000)
    with pytest.raises(InputError, match=r",000\.0 GB .* multiscale"):
        function(x, x)


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"steps": "symmetric-1"}, "y run at most 2 times as fast as x.*looser slope"),
        ({"region": dtw.SakoeChiba(5)}, "Widen the region"),
        ({"region": dtw.Itakura(2)}, "Raise its slope above 3"),
        ({"steps": [[dtw.Move(2, 2)], [dtw.Move(0, 2)], [dtw.Move(2, 0)]]}, "Allow more steps"),
    ],
)
def test_without_a_path_the_error_names_what_to_loosen(options, advice):
    with pytest.raises(InputError, match=f"no path fits.*{advice}"):
        dtw.full(*sequences(10, 30), **options)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": []}, "x has the shape"),
        ({"y": np.ones((2, 2, 2))}, "y has the shape"),
        ({"x": np.ones((12, 30)), "y": np.ones((12, 40))}, "transpose"),
        ({"x": [1, np.nan]}, "x holds NaN"),
        ({"y": [1j]}, "magnitudes"),
        ({"x": "take.wav"}, "not an array of real numbers"),
        ({"x": [[1], [1, 2]]}, "not an array of real numbers"),
        ({"y": None}, "Give both x and y"),
        ({"costs": [[1]]}, "costs alone"),
        ({"x": None, "y": None, "costs": [1, 2]}, "costs has the shape"),
        ({"x": None, "y": None, "costs": [[np.nan]]}, "costs holds NaN"),
        ({"metric": "cityblock"}, "Use euclidean, manhattan"),
        ({"offset": -1}, "offset"),
        ({"steps": "symmetric2"}, "Use symmetric-0"),
        ({"steps": (2, 1, 1)}, "weighted_steps"),
        ({"steps": [[dtw.Move(0, 0)]]}, "does not go forwards"),
        ({"steps": [[dtw.Move(2, -1)]]}, "does not go forwards"),
        ({"steps": dtw.weighted_steps(np.nan)}, "weight nan"),
        ({"region": 0.5}, "Use Band"),
        ({"open_end": 20}, "from 0 to 1"),
    ],
)
def test_bad_input_gets_one_clear_line(arguments, message):
    with pytest.raises(InputError, match=message) as error:
        dtw.full(**{"x": [1, 2], "y": [1, 2]} | arguments)
    assert "\n" not in str(error.value)
