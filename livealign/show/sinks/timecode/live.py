"""What the sinks share that send the transport as time passes, each from a thread of its own."""

import time
from collections import deque
from collections.abc import Iterator
from threading import Event as Flag
from threading import Thread

from livealign.show.engine.dispatch import Delivery
from livealign.show.engine.events import Moved
from livealign.show.engine.transport import Motion
from livealign.show.sinks.timecode.frames import Frame, Pacer

_WINDOW_SECONDS = 1.0
_LATE_SECONDS = 0.01


class ClockOffset:
    """How far the computer's clock is ahead of a sound card's count.

    A reading can only come late, so the least of the recent ones is the truest.
    """

    def __init__(self) -> None:
        self._rising: deque[tuple[float, float]] = deque()

    def update(self, now: float, counted: float) -> float:
        rising, offset = self._rising, now - counted
        while rising and rising[-1][1] >= offset:
            rising.pop()
        rising.append((now, offset))
        while rising[0][0] < now - _WINDOW_SECONDS:
            rising.popleft()
        return rising[0][1]


class TransportSink:
    """The engine's thread only leaves the latest motion here. Times are `time.perf_counter`'s."""

    wants = (Moved,)
    delivery = Delivery.INLINE

    def __init__(self) -> None:
        self._offset = ClockOffset()
        self._latest: tuple[Motion | None, float] = None, 0.0
        self._closing, self._fault = Flag(), list[Exception]()
        self._thread = Thread(target=self._guard)
        self._thread.start()

    def write(self, events: list[Moved]) -> None:
        if self._fault:  # So that it is reported as any sink's is.
            raise self._fault[0]
        motion = events[-1].motion
        self._latest = motion, self._offset.update(time.perf_counter(), motion.live_time)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _run(self) -> None:
        raise NotImplementedError

    def _guard(self) -> None:
        try:
            self._run()
        except Exception as error:
            self._fault.append(error)

    def _wait_until(self, moment: float) -> bool:
        time.sleep(max(moment - time.perf_counter(), 0))  # On Windows, an event's wait is coarse.
        return not self._closing.is_set()


class LiveTimecode(TransportSink):
    def __init__(self, pacer: Pacer) -> None:
        self._pacer = pacer
        super().__init__()

    def _frame_at(self, due: float) -> Frame:
        motion, offset = self._latest
        return self._pacer.next(motion, due - offset)

    def _frames(self, lead_seconds: float = 0.0) -> Iterator[tuple[Frame, float]]:
        """Yield each frame and its time, so long before that, until the sink is closed."""
        due = time.perf_counter()
        while self._wait_until(due - lead_seconds):
            if (now := time.perf_counter()) > due + _LATE_SECONDS:
                due = now  # The pacer makes that up gently, where a burst would upset a reader.
            frame = self._frame_at(due)
            yield frame, due
            due += frame.seconds
