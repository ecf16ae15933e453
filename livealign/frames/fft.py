"""Pease's FFT, whose stages are all one long loop, which vectorises.

numpy plans each call anew, which for a single frame takes longer than all the rest of the analysis.
"""

import numpy as np

from livealign.jit import kernel


def plan_fft(size: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each stage's twiddle factors, and where each bin is after the last stage."""
    stages = np.arange(size.bit_length() - 1)[:, None]
    angles = -2 * np.pi / size * (np.arange(size // 2) >> stages << stages)
    order = ((np.arange(size // 2 + 1) >> stages & 1) << stages[::-1]).sum(axis=0)
    return np.stack((np.cos(angles), np.sin(angles)), axis=1, dtype=np.float32), order


@kernel
def fft(data: np.ndarray, spare: np.ndarray, turns: np.ndarray) -> np.ndarray:
    """Transform `(2, size)` real and imaginary parts. The result takes one of the two arrays."""
    for stage in range(len(turns)):
        _butterflies(data[0], data[1], turns[stage, 0], turns[stage, 1], spare[0], spare[1])
        data, spare = spare, data
    return data


@kernel
def _butterflies(
    real: np.ndarray,
    imaginary: np.ndarray,
    cos: np.ndarray,
    sin: np.ndarray,
    new_real: np.ndarray,
    new_imaginary: np.ndarray,
) -> None:
    far_real, far_imaginary = real[len(cos) :], imaginary[len(cos) :]
    for i in range(len(cos)):
        a, b, c, d = real[i], imaginary[i], far_real[i], far_imaginary[i]
        turned = (a - c) * cos[i] - (b - d) * sin[i], (a - c) * sin[i] + (b - d) * cos[i]
        even, odd = np.uint64(2 * i), np.uint64(2 * i + 1)
        new_real[even], new_real[odd] = a + c, turned[0]
        new_imaginary[even], new_imaginary[odd] = b + d, turned[1]
