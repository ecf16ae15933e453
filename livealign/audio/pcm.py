"""Samples as they come: the rates and channels that we take, and their scaling to floats."""

import numpy as np
from numpy.typing import ArrayLike

from livealign.errors import InputError

MAX_CHANNELS = 256
MIN_SAMPLE_RATE_HZ, MAX_SAMPLE_RATE_HZ = 4000, 384000


def check_sample_rate(sample_rate_hz: float) -> None:
    if not MIN_SAMPLE_RATE_HZ <= sample_rate_hz <= MAX_SAMPLE_RATE_HZ:
        raise InputError(
            f"Cannot use a sample rate of {sample_rate_hz} Hz. "
            f"Resample to between {MIN_SAMPLE_RATE_HZ} and {MAX_SAMPLE_RATE_HZ} Hz."
        )


def in_columns(block: ArrayLike) -> np.ndarray:
    """Check a block of any real type, and return it as `(samples, channels)`."""
    samples = np.asarray(block)
    is_shaped = samples.ndim == 1 or (samples.ndim == 2 and 0 < samples.shape[1] <= MAX_CHANNELS)
    if not is_shaped or samples.dtype.kind not in "fiu":
        raise InputError(
            f"Cannot use audio of {samples.dtype} in the shape {samples.shape}. "
            "Give floats or integers, as (samples,) or (samples, channels)."
        )
    return samples[:, None] if samples.ndim == 1 else samples


def to_float(samples: np.ndarray) -> np.ndarray:
    """Return float32 with a full scale of 1: always a fresh array, so kernels meet one type."""
    if samples.dtype.kind != "f":
        full_scale = 2.0 ** (8 * samples.dtype.itemsize - 1)
        samples = samples / full_scale - (samples.dtype.kind == "u")
    return np.array(samples, np.float32, order="C")
