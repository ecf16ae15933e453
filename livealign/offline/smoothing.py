"""Smoothing of curves over time."""

import numpy as np


def smooth(values: np.ndarray, reach: int) -> np.ndarray:
    """Return a weighted mean over `reach` values on either side. The ends are carried on."""
    window = np.hanning(2 * reach + 3)[1:-1]
    return np.convolve(np.pad(values, reach, "edge"), window / window.sum(), "valid")
