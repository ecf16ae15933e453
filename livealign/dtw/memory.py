"""Large arrays, refused at once if they do not fit.

Most systems grant any request and kill the process later, when it uses what it was promised.
"""

import math
import os
import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from livealign.errors import InputError

# Smaller arrays are not worth the time that it takes to ask the system.
_ALWAYS_FITS_BYTES = 1 << 26
_REMEDY = "Use the multiscale method, or a narrower band."
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def allocate(cells: int, dtype: type[np.generic]) -> np.ndarray:
    """Return `cells` zeros, or raise an `InputError` if memory is too short for them."""
    needed_bytes = cells * np.dtype(dtype).itemsize
    require_memory(needed_bytes)
    try:
        return np.zeros(cells, dtype)
    except MemoryError:
        raise _too_big(needed_bytes, _REMEDY) from None


def require_memory(needed_bytes: float, remedy: str = _REMEDY) -> None:
    """Raise an `InputError` unless this much memory is free."""
    if needed_bytes > _ALWAYS_FITS_BYTES and needed_bytes > _available_bytes():
        raise _too_big(needed_bytes, remedy)


def _too_big(needed_bytes: float, remedy: str) -> InputError:
    return InputError(
        f"this needs {needed_bytes / 1e9:,.1f} GB of memory, more than is free. {remedy}"
    )


def _available_bytes() -> float:
    """Return the tightest limit that the system reveals. Windows has none, but does not bluff."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError):
        if free := re.search(r"MemAvailable: *(\d+) kB", Path("/proc/meminfo").read_text()):
            limits.append(1024 * int(free[1]))
    for file in _CONTAINER_LIMITS:
        with suppress(ValueError, OSError):
            limits.append(int(Path(file).read_text()))
    return min(limits)
