"""Maps made by hand, whose truth is known."""

import numpy as np

from livealign import Alignment

ROWS_PER_SECOND = 100


def make_map(*parts, start=0.0):
    """Each part is a state, its seconds, and the reference times that it runs from and to."""
    places, states, jumps, last = [], [], [], parts[0][2]
    for state, seconds, first, stop in parts:
        rows = round(seconds * ROWS_PER_SECOND)
        if first != last:
            jumps.append(len(states))
        places.append(np.linspace(first, stop, rows, endpoint=False))
        states += [state] * rows
        last = stop
    return Alignment(
        live_time=start + np.arange(len(states)) / ROWS_PER_SECOND,
        reference_time=np.concatenate(places),
        tempo=np.ones(len(states)),
        confidence=np.ones(len(states)),
        state=np.array(states),
        jump_rows=np.array(jumps, int),
    )


def with_gap(state="searching", *, seconds=20, resumes=20.0):
    """The reference itself, broken off at 20 s."""
    before, after = ("following", 20, 0, 20), ("following", 20, resumes, resumes + 20)
    return make_map(before, (state, seconds, 20, resumes), after)


# The piece's first note, at 0.5 s of the reference, comes after 90 s of other music.
CONCERT = make_map(("waiting", 90, 0, 0.5), ("following", 30, 0.5, 30.5), ("ended", 60, 30.5, 31))
