"""The one way in which kernels are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import ParamSpec, TypeVar, cast

from numba import njit

P = ParamSpec("P")
R = TypeVar("R")

# Sums may be reordered, so that loops vectorise, but infinity and NaN keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile `function` with numba on its first call, and keep the result on disk if possible.

    Kernels release the GIL, so they never hold up the audio callback. They do not check bounds.
    The cache misses edits in other files, so a kernel calls only kernels of its own module.
    """
    compiled = njit(nogil=True, fastmath=_FAST_MATH, error_model="numpy")(function)
    with suppress(RuntimeError):  # No writable folder: compile anew in each process.
        compiled.enable_caching()
    return cast(Callable[P, R], compiled)
