"""Samples as they come: the limits of what we take, and their scaling to floats."""

import numpy as np
from numpy.typing import ArrayLike

from livealign.errors import InputError

BLOCK_SAMPLES = 1 << 16  # Of a file, as it is decoded.
MAX_CHANNELS = 256
MAX_HOURS = 24
MIN_SAMPLE_RATE_HZ, MAX_SAMPLE_RATE_HZ = 4000, 384000

FEW_SAMPLES = 16  # A first block of so few samples, and more channels than this, lies on its side.


def check_sample_rate(sample_rate_hz: float) -> None:
    if not MIN_SAMPLE_RATE_HZ <= sample_rate_hz <= MAX_SAMPLE_RATE_HZ:
        raise InputError(
            f"Cannot use a sample rate of {sample_rate_hz} Hz. "
            f"Resample to between {MIN_SAMPLE_RATE_HZ} and {MAX_SAMPLE_RATE_HZ} Hz."
        )


def check_length(seconds: float) -> None:
    if seconds > MAX_HOURS * 3600:
        raise InputError(f"is over {MAX_HOURS} hours long. Split it.")


def check_choice(kind: str, number: int | None, count: int) -> None:
    """Check a channel or a track of a file, counted from 1."""
    if number is not None and not 1 <= number <= count:
        remedy = f"Choose from 1 to {count}" if count > 1 else "It has only one"
        raise InputError(f"has no {kind} {number}. {remedy}.")


def in_columns(block: ArrayLike, *, channels_before: int = 0) -> np.ndarray:
    """Check a block of any real type, and return it as `(samples, channels)`.

    A block with as many channels as the one before it may be of any length.
    """
    samples = np.asarray(block)
    is_shaped = samples.ndim == 1 or (samples.ndim == 2 and 0 < samples.shape[1] <= MAX_CHANNELS)
    if is_shaped and samples.ndim == 2 and samples.shape[1] != channels_before:
        is_shaped = not 0 < len(samples) <= FEW_SAMPLES < samples.shape[1]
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
