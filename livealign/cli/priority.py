"""A live show comes before the machine's other programs, where the system lets it."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_NICENESS = -10  # Just behind the sound servers, which take -11 and feed us.


@contextmanager
def raised_priority() -> Iterator[None]:
    """Threads and processes that start within the block inherit it. A user's own `nice` stands."""
    with ExitStack() as afterwards:
        if sys.platform != "win32" and os.nice(0) == 0:
            with suppress(PermissionError):
                afterwards.callback(os.nice, -os.nice(_NICENESS))
        yield
