"""Products with many places at once, where the follower spends most of its arithmetic.

BLAS would start threads for these sizes, and they would spin between frames.
"""

import numpy as np

from livealign.jit import kernel
from livealign.jit.lanes import runs, spread


@kernel
def add_products(sums: np.ndarray, weights: np.ndarray, values: np.ndarray, first: int) -> None:
    """Add `weights @ values[:, first:]`, for as many columns as `sums` has, in whole runs."""
    last = len(weights) - 1
    for j in runs(sums.shape[1]):
        # Four rows share each load. At the end, the last may be done several times over.
        for p in range(0, len(weights), 4):
            q, r, s = min(p + 1, last), min(p + 2, last), min(p + 3, last)
            a, b, c, d = sums[p][j], sums[q][j], sums[r][j], sums[s][j]
            for i in range(weights.shape[1]):
                value = values[i][j + first]
                a, b = a + weights[p, i] * value, b + weights[q, i] * value
                c, d = c + weights[r, i] * value, d + weights[s, i] * value
            sums[p][j], sums[q][j], sums[r][j], sums[s][j] = a, b, c, d


@kernel
def fill_products(products: np.ndarray, vector: np.ndarray, values: np.ndarray, first: int) -> None:
    """Likewise for one vector, whose length is a multiple of 8, and for hours of values."""
    for group in range(0, len(vector), 8):  # Memory is quickest along a few rows at a time.
        for j in runs(len(products)):
            total = products[j] if group else spread(0)
            for i in range(8):
                total += vector[group + i] * values[group + i][j + first]
            products[j] = total


@kernel
def fill(row: np.ndarray, value: float) -> None:
    for j in runs(len(row)):
        row[j] = spread(np.float32(value))


@kernel
def dot(first: np.ndarray, second: np.ndarray) -> float:
    result = np.float32(0)
    for i in range(len(first)):
        result += first[i] * second[i]
    return np.float64(result)
