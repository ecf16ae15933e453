"""Another place in the reference that fits a passage as well as its own."""

import numpy as np

from livealign.aligner.coarse import lowered
from livealign.aligner.coarse_pass import CoarsePass
from livealign.aligner.spotting import Sought
from livealign.aligner.viterbi import ViterbiPath, viterbi
from livealign.model.detector import PASSAGE_FRAMES
from livealign.model.emissions import COARSE_FRAMES

_ALIKE_SHARE = 0.85  # Of the gain. Two playings of a repeat differ by this much by chance.


def find_twin(sought: Sought, coarse: CoarsePass, passage: slice) -> tuple[int, int] | None:
    """Return the first and last frames of the best place that does not overlap the passage's."""
    route, path = sought.route, coarse.path
    rows = next(each for each in _runs(path) if each.stop >= passage.stop)
    first, last = path.places[rows][[0, -1]]
    if 2 * (last - first) * _ALIKE_SHARE > len(route.vectors):
        return None
    others = route.vectors.copy()
    others[first : last + 1] = 0
    live = lowered(sought.live[rows], coarse.semitones[rows])
    rival = viterbi(route._replace(vectors=others), live, {})
    for each in _runs(rival):
        if rival.gains[each].sum() > _ALIKE_SHARE * path.gains[rows].sum():
            ends = np.array((passage.start, passage.stop - 1)) - rows.start
            inside = ends.clip(each.start, each.stop - 1)
            start, end = (rival.places[inside] + ends - inside).clip(0, len(others)) * COARSE_FRAMES
            return int(start), int(end)
    return None


def _runs(path: ViterbiPath) -> list[slice]:
    """Join the passages that go on where the one before stopped, since they settle each other."""
    runs: list[slice] = []
    for rows in path.passages():
        moved = abs(path.places[rows.start] - path.places[rows.start - 1]) * COARSE_FRAMES
        runs.append(slice(runs.pop().start, rows.stop) if runs and moved < PASSAGE_FRAMES else rows)
    return runs
