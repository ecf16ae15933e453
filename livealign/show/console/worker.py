"""Slow work for a page, such as reading a cue file, done so that the engine does not feel it."""

import asyncio
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")

# The engine gives up Python's lock dozens of times for a block. Beside a busy thread it would wait
# the usual 5 ms each time to get it back.
_SWITCH_SECONDS = 5e-5


class Worker:
    """Does one thing at a time, so two saves never meet."""

    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(1)

    async def run(self, work: Callable[[], T]) -> T:
        return await asyncio.wrap_future(self._pool.submit(_giving_way, work))

    def close(self) -> None:
        """Let a save that has begun come to its end."""
        self._pool.shutdown(cancel_futures=True)


def _giving_way(work: Callable[[], T]) -> T:
    usual = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        return work()
    finally:
        sys.setswitchinterval(usual)
