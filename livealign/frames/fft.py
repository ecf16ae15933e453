"""The power spectrum by Pease's FFT, whose stages are all one long loop, which vectorises.

numpy plans each call anew, which for a single frame takes longer than all the rest of the analysis.
Real samples are transformed as half as many complex ones, and the two halves are parted afterwards.
"""

from typing import NamedTuple

import numpy as np

from livealign.jit import kernel
from livealign.jit.lanes import LANES, aligned_zeros, run_at, weave


class Plan(NamedTuple):
    turns: np.ndarray  # (stages, 2, size / 4): the cosines and sines of each stage.
    order: np.ndarray  # Where each bin is after the last stage.
    last_turns: np.ndarray  # (2, bins), for parting.
    data: np.ndarray  # (2, 2, size / 2): real and imaginary parts, in two arrays that take turns.


def plan_fft(size: int) -> Plan:
    half, bins = size // 2, np.arange(size // 2 + 1)
    stages = np.arange(half.bit_length() - 1)[:, None]
    angles = -2 * np.pi / half * (np.arange(half // 2) >> stages << stages)
    turns = aligned_zeros(len(stages), 2, half // 2)
    turns[:, 0], turns[:, 1] = np.cos(angles), np.sin(angles)
    order = ((bins >> stages & 1) << stages[::-1]).sum(axis=0).astype(np.uint32)
    last_turns = np.array((np.cos(np.pi / half * bins), -np.sin(np.pi / half * bins)), np.float32)
    return Plan(turns, order, last_turns, aligned_zeros(2, 2, half))


@kernel
def power_spectrum(plan: Plan, powers: np.ndarray) -> None:
    """Fill in the lowest bins. `plan.data[0]` holds the even samples, and the odd ones."""
    turns, order, last_turns, data = plan
    quarter = turns.shape[2]
    for stage in range(len(turns)):
        old, new = data[stage & 1], data[1 - (stage & 1)]
        for start in range(0, quarter, LANES):
            i, at = run_at(start), run_at(2 * start)
            a, b, c, d = old[0][i], old[1][i], old[0][i + quarter], old[1][i + quarter]
            cos, sin = turns[stage, 0][i], turns[stage, 1][i]
            new[0][at], new[0][at + LANES] = weave(a + c, (a - c) * cos - (b - d) * sin)
            new[1][at], new[1][at + LANES] = weave(b + d, (a - c) * sin + (b - d) * cos)
    real, imaginary = data[len(turns) & 1, 0], data[len(turns) & 1, 1]
    for k in range(len(powers)):
        own, mirrored = order[k], order[2 * quarter - k]
        a, b, c, d = real[own], imaginary[own], real[mirrored], imaginary[mirrored]
        cos, sin = last_turns[0, k], last_turns[1, k]
        x, y = a + c + (b + d) * cos + (a - c) * sin, b - d + (b + d) * sin - (a - c) * cos
        powers[k] = np.float32(0.25) * (x * x + y * y)
