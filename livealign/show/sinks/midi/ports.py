"""A MIDI output, kept open for all the sinks that share it."""

import time
from contextlib import closing, suppress
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import NamedTuple

from livealign.errors import DeviceError
from livealign.show.sinks.reports import Reports
from livealign.show.sources.child import Child
from livealign.show.sources.midi_ports import RETRY_SECONDS, NamedPort

_STALL_SECONDS, _CHECK_SECONDS = 1.5, 0.2


class _Outgoing(NamedTuple):
    due: float
    message: bytes
    cue: str  # What to call it if it is lost. Timecode has no name, and is not missed.


class MidiPort(NamedPort):
    """It is open inside a `with` block, and opened again if it goes away. Sending never waits."""

    def __init__(self, query: str, reports: Reports) -> None:
        super().__init__(query, "output")
        self._reports = reports
        self._queue: SimpleQueue[_Outgoing | None] = SimpleQueue()
        self._is_up, self._closing = False, Event()

    def __enter__(self) -> None:
        self._closing.clear()
        self._thread = Thread(target=self._keep_open, args=[self._open()])
        self._thread.start()

    def __exit__(self, *error: object) -> None:
        self._closing.set()
        self._queue.put(None)
        self._thread.join()

    def send_at(self, due: float, message: bytes) -> None:
        """Send at a time of `time.perf_counter`. Later messages wait for it, so keep it near."""
        if self._is_up:
            self._queue.put(_Outgoing(due, message, ""))

    def send_cue(self, message: bytes, name: str) -> None:
        """Send now, or else report it."""
        if self._is_up:
            self._queue.put(_Outgoing(time.perf_counter(), message, name))
        else:
            self._reports.unsent(name, self)

    def _open(self) -> Child:
        child, self._is_up = self.open(), True
        return child

    def _keep_open(self, child: Child | None) -> None:
        while child:
            with closing(child):
                with suppress(EOFError):
                    self._pass_on(child)
                self._is_up = False
                self._drop_waiting()
                if self._closing.is_set():
                    return
                self._reports.say(f"Warning: lost {self}, and waiting for it.")
            if child := self._reopen():
                self._reports.say(f"Found {self} again.")

    def _reopen(self) -> Child | None:
        while not self._closing.wait(RETRY_SECONDS):
            self._drop_waiting()
            with suppress(DeviceError, OSError):
                return self._open()
        return None

    def _pass_on(self, child: Child) -> None:
        """Return when the port is closed, or raise `EOFError` when it is lost."""
        checked_at = time.perf_counter()
        while True:
            try:
                outgoing = self._queue.get(timeout=_CHECK_SECONDS)
            except Empty:
                outgoing = _Outgoing(0.0, b"", "")
            if outgoing is None:
                return
            now = time.perf_counter()
            is_checked = bool(outgoing.cue) or now - checked_at >= _CHECK_SECONDS
            child.send((outgoing.due, outgoing.message, is_checked))
            if is_checked:
                checked_at, is_sent = now, False
                try:
                    is_sent = child.receive(_STALL_SECONDS)
                finally:
                    if outgoing.cue and not is_sent:
                        self._reports.unsent(outgoing.cue, self)

    def _drop_waiting(self) -> None:
        while not self._queue.empty():
            if (outgoing := self._queue.get()) and outgoing.cue:
                self._reports.unsent(outgoing.cue, self)
