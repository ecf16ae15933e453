"""Step patterns: the ways in which a path may advance, and what each one costs."""

import math
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from livealign.errors import InputError


class Move(NamedTuple):
    """Advance by so many frames, and pay `weight` times the cost of the cell that is reached."""

    x_frames: int
    y_frames: int
    weight: float = 1.0


# A step is a run of moves that is taken whole or not at all. Of equally cheap steps the first wins.
Step = Sequence[Move]
Steps = Sequence[Step]

# A cell's best step is kept in one byte, in which 0 marks the start of the path.
_MAX_STEPS = 255


def weighted_steps(diagonal: float = 1.0, x_only: float = 1.0, y_only: float = 1.0) -> Steps:
    """Return the three steps of plain DTW, each with its own weight.

    Parameters
    ----------
    diagonal : float
        The weight of advancing in both sequences. The lower it is, the straighter the path.
    x_only, y_only : float
        The weights of advancing in one sequence while the other stands still.
    """
    return ((Move(1, 1, diagonal),), (Move(1, 0, x_only),), (Move(0, 1, y_only),))


def _slope_limited(shapes: Sequence[tuple[int, int]], *, symmetric: bool) -> Steps:
    """Build a pattern whose steps are so many diagonal moves, then so many straight ones.

    A symmetric pattern pays once for each frame of either sequence, an asymmetric one once for
    each frame of x: Sakoe and Chiba, "Dynamic programming algorithm optimization for spoken word
    recognition".
    """
    diagonal = 2.0 if symmetric else 1.0
    steps: list[Step] = [(Move(1, 1, diagonal),)]
    for diagonals, straights in shapes:
        steps.append((Move(1, 1, diagonal),) * diagonals + (Move(1, 0),) * straights)
        shared = diagonals / (diagonals + straights)
        first, then = (2.0, 1.0) if symmetric else (shared, shared)
        steps.append((Move(1, 1, first),) * diagonals + (Move(0, 1, then),) * straights)
    return tuple(steps)


_SHAPES_BY_SLOPE = {"0": [(0, 1)], "0.5": [(1, 1), (1, 2)], "1": [(1, 1)], "2": [(2, 1)]}

STEP_PATTERNS: Mapping[str, Steps] = MappingProxyType(
    {
        f"{form}-{slope}": _slope_limited(shapes, symmetric=form == "symmetric")
        for slope, shapes in _SHAPES_BY_SLOPE.items()
        for form in ("symmetric", "asymmetric")
    }
)
PLAIN_STEPS = weighted_steps()


def checked_steps(steps: str | Steps) -> Steps:
    """Return the pattern that `steps` names or is, if a path can be made of it."""
    if isinstance(steps, str):
        if steps not in STEP_PATTERNS:
            raise InputError(f"unknown step pattern {steps!r}. Use {', '.join(STEP_PATTERNS)}.")
        return STEP_PATTERNS[steps]
    if not (_is_list_of(steps, Sequence) and all(_is_list_of(step, Move) for step in steps)):
        raise InputError(
            "steps is not a step pattern. Give a name from STEP_PATTERNS, weighted_steps(...), "
            "or a list of lists of Move."
        )
    if len(steps) > _MAX_STEPS:
        raise InputError(f"the pattern has {len(steps)} steps. Use at most {_MAX_STEPS}.")
    for move in (move for step in steps for move in step):
        if min(move[:2]) < 0 or max(move[:2]) < 1 or move.x_frames % 1 or move.y_frames % 1:
            raise InputError(f"{move} does not go forwards. Advance by whole frames, at least one.")
        if not 0 <= move.weight < math.inf:
            raise InputError(f"a step has the weight {move.weight}. Use a number from 0 up.")
    return steps


def _is_list_of(items: object, kind: type) -> bool:
    return isinstance(items, Sequence) and bool(items) and all(isinstance(i, kind) for i in items)


def extent(step: Step) -> tuple[int, int]:
    """Return the frames of x and of y by which a step advances in all."""
    return sum(move.x_frames for move in step), sum(move.y_frames for move in step)
