"""The one way in which kernels are compiled and kept."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, ParamSpec, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from livealign.jit import lowering as lowering  # Importing it teaches numba about lanes.
from livealign.jit.cache import kept_on_disk
from livealign.jit.parts import Kernel

P = ParamSpec("P")
R = TypeVar("R")

# Sums may be reordered, so that loops vectorise, but infinity and NaN keep their meaning.
_FAST_MATH = {"arcp", "contract", "nsz", "reassoc"}
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": _FAST_MATH,
    "no_cfunc_wrapper": True,
}


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile `function` with numba on its first call, and keep the result on disk if possible.

    Kernels release the GIL, and do not check bounds. They make no arrays, so their callers bring
    the room to work in: counting references would slow both the compiler and each call.
    """
    options = _OPTIONS | {"nopython": True, "_nrt": False}
    return cast(Callable[P, R], kept_on_disk(Kernel(function, {}, options)))


def allocating_kernel(function: Callable[P, R]) -> Callable[P, R]:
    """A kernel that may make arrays, for work that the follower does not wait for."""
    return cast(Callable[P, R], kept_on_disk(numba.njit(**_OPTIONS)(function)))


@contextmanager
def on_first_compiling(tell: Callable[[], None]) -> Iterator[None]:
    """Call `tell` if a kernel turns out not to be on disk."""

    class Listener(event.Listener):  # type: ignore[misc]
        is_told = False

        def on_start(self, _: object) -> None:
            if not self.is_told:
                self.is_told = True
                tell()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


@lru_cache(maxsize=64, typed=True)
def as_record(numbers: Any) -> Any:
    """Return a named tuple of floats in a form that a kernel reads alike, and takes in sooner."""
    return np.array([numbers], [(name, float) for name in numbers._fields])[0]
