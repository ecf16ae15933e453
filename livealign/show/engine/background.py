"""Slow outputs, kept off the way from audio to OSC."""

from collections import deque
from collections.abc import Callable
from threading import Event, Thread
from typing import Generic, Self, TypeVar

from livealign.errors import LivealignError

T = TypeVar("T")

# Often enough for a lively display, and seldom enough that waking a thread costs nothing.
_BATCH_SECONDS = 0.1


class Background(Generic[T]):
    """Hands items to `write` in batches, on a thread of its own, inside a `with` block.

    If `write` fails, `on_error` is told at once, later items are dropped, and the show goes on.
    """

    def __init__(
        self, write: Callable[[list[T]], None], on_error: Callable[[LivealignError], None]
    ) -> None:
        self._write, self._on_error = write, on_error
        self._items: deque[T] = deque()
        self._is_closing, self._wake = False, Event()
        self._thread = Thread(target=self._run)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._is_closing = True
        self._wake.set()
        self._thread.join()

    def put(self, item: T) -> None:
        if not self._is_closing:
            self._items.append(item)

    def put_now(self, item: T) -> None:
        """Like `put`, but do not wait for a batch."""
        self.put(item)
        self._wake.set()

    def _run(self) -> None:
        try:
            while not self._is_closing:
                self._wake.wait(_BATCH_SECONDS)
                self._wake.clear()
                self._flush()
            self._flush()
        except LivealignError as error:
            self._on_error(error)
        finally:
            self._is_closing = True

    def _flush(self) -> None:
        if self._items:
            self._write([self._items.popleft() for _ in range(len(self._items))])
