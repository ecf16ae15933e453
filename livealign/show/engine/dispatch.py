"""The protocol of a sink, and how events reach each one without delaying or breaking another."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import Enum, auto
from threading import Event as Flag
from threading import Thread
from typing import Any, Protocol

from livealign.errors import LivealignError
from livealign.show.engine.events import Event

# Often enough for a lively display, and seldom enough that waking a thread costs nothing.
_BATCH_SECONDS = 0.1


class Delivery(Enum):
    INLINE = auto()  # On the engine's thread: only for a sink that can never wait.
    PROMPT = auto()  # On a thread of its own, at once.
    BATCHED = auto()  # On a thread of its own, ten times a second.


class Sink(Protocol):
    """Something that events go to. One that raises is reported and dropped."""

    @property
    def wants(self) -> Sequence[type[Event]]: ...

    @property
    def delivery(self) -> Delivery: ...

    def write(self, events: list[Any]) -> None:
        """Take the next events, of the types in `wants`."""

    def close(self) -> None: ...


class Dispatcher:
    """Hands each event to the sinks that want it, in the order in which they were added."""

    def __init__(self, on_error: Callable[[LivealignError], None]) -> None:
        self._on_error = on_error
        self._outlets: dict[type[Event], list[_Outlet]] = defaultdict(list)

    @contextmanager
    def serving(self, sink: Sink) -> Iterator[None]:
        """Serve a sink within the block. Afterwards it has had every event, and is closed."""
        outlet = _Outlet(sink, self._on_error)
        for kind in sink.wants:
            self._outlets[kind].append(outlet)
        try:
            yield
        finally:
            outlet.close()

    def emit(self, event: Event) -> None:
        for outlet in self._outlets[type(event)]:
            outlet.put(event)


class _Outlet:
    def __init__(self, sink: Sink, on_error: Callable[[LivealignError], None]) -> None:
        self._sink, self._on_error = sink, on_error
        self._pending: deque[Event] = deque()
        self._is_open, self._wake = True, Flag()
        self._thread = Thread(target=self._run)
        if sink.delivery is not Delivery.INLINE:
            self._thread.start()

    def put(self, event: Event) -> None:
        if not self._is_open:
            return
        self._pending.append(event)
        if self._sink.delivery is Delivery.INLINE:
            self._flush()
        elif self._sink.delivery is Delivery.PROMPT:
            self._wake.set()

    def close(self) -> None:
        self._is_open = False
        self._wake.set()
        if self._thread.is_alive():
            self._thread.join()
        self._attempt(self._sink.close)

    def _run(self) -> None:
        while self._is_open or self._pending:
            self._wake.wait(_BATCH_SECONDS)
            self._wake.clear()
            self._flush()

    def _flush(self) -> None:
        events = [self._pending.popleft() for _ in range(len(self._pending))]
        if events and not self._attempt(lambda: self._sink.write(events)):
            self._is_open = False
            self._pending.clear()

    def _attempt(self, action: Callable[[], None]) -> bool:
        try:
            action()
        except LivealignError as error:
            self._on_error(error)
        except Exception as error:
            name = type(self._sink).__name__
            self._on_error(LivealignError(f"{name} has stopped: {error!r}. Please report this."))
        else:
            return True
        return False
