"""MIDI outputs: finding one, and keeping it open for all the sinks that share it."""

import re
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import NamedTuple

from livealign.errors import DeviceError, how_to_install
from livealign.show.sinks.midi import driver
from livealign.show.sinks.reports import Reports
from livealign.show.sources.child import Child, start_script

_OPEN_SECONDS, _STALL_SECONDS, _RETRY_SECONDS, _CHECK_SECONDS = 15.0, 1.5, 1.0, 0.2
_ALSA_NUMBERS = re.compile(r" \d+:\d+$")  # "USB MIDI:Port 1 24:0". They change with each plugging.
_MISSING = {
    "extra": f"MIDI needs an extra. {how_to_install('midi')}",
    "system": "There is no MIDI system. On Linux, install ALSA (apt install libasound2) and load "
    "its sequencer (modprobe snd-seq), or start JACK.",
}


class _Outgoing(NamedTuple):
    due: float
    message: bytes
    cue: str  # What to call it if it is lost. Timecode has no name, and is not missed.


def output_names() -> list[str]:
    with closing(start_script(driver.__file__, Event())) as child:
        return [_lasting(name) for names in _list(child).values() for name in names]


class MidiPort:
    """`query` is a name or words from one, `virtual`, or `virtual:NAME`.

    It is open inside a `with` block, and is opened again if it goes away. Sending never waits.

    Attributes
    ----------
    openings : int
        How often it has been opened.
    """

    def __init__(self, query: str, reports: Reports) -> None:
        kind, _, name = query.partition(":")
        self.is_virtual = kind.casefold() == "virtual"
        self.name = (name.strip() or driver.CLIENT) if self.is_virtual else query
        self.openings, self._reports = 0, reports
        self._queue: SimpleQueue[_Outgoing | None] = SimpleQueue()
        self._is_up, self._closing = False, Event()

    def __str__(self) -> str:
        return f"the {'virtual ' * self.is_virtual}MIDI port '{self.name}'"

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
        with ExitStack() as unless_used:
            child = unless_used.enter_context(closing(start_script(driver.__file__, Event())))
            api, name = self._choose(_list(child))
            child.send((api, name, self.is_virtual))
            try:
                failure = child.receive(_OPEN_SECONDS)
            except EOFError:
                failure = "its driver crashed or did not answer"
            if failure:
                remedy = "Name a port" if self.is_virtual else "Close other programs that use it"
                raise DeviceError(f"Cannot open {self}: {failure.rstrip('.')}. {remedy}.")
            unless_used.pop_all()
        self.name, self._is_up = _lasting(name), True
        self.openings += 1
        return child

    def _choose(self, systems: dict[int, list[str]]) -> tuple[int, str]:
        if self.is_virtual:
            return next(iter(systems)), self.name
        ports = [(api, name) for api, names in systems.items() for name in names]
        found = [x for x in ports if _lasting(x[1]).casefold() == _lasting(self.name).casefold()]
        if not found and not self.openings:  # Later, another port must not stand in for it.
            found = [x for x in ports if _has_words(x[1], self.name.split())]
        found = [x for x in found if x[1] == self.name] or found
        if not found:
            raise DeviceError(
                f"No MIDI output matches '{self.name}'. List them with: livealign devices"
            )
        if found[1:]:
            choices = "; ".join(name for _, name in found)
            raise DeviceError(
                f"Several MIDI outputs match '{self.name}' ({choices}). Give a whole name."
            )
        return found[0]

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
        while not self._closing.wait(_RETRY_SECONDS):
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


def _list(child: Child) -> dict[int, list[str]]:
    try:
        systems: dict[int, list[str]] | str = child.receive(_OPEN_SECONDS)
    except EOFError:
        raise DeviceError("The MIDI driver crashed or did not answer. Restart it.") from None
    if isinstance(systems, str):
        raise DeviceError(_MISSING[systems])
    return systems


def _lasting(name: str) -> str:
    return _ALSA_NUMBERS.sub("", name)


def _has_words(name: str, words: Sequence[str]) -> bool:
    return bool(words) and all(word.casefold() in name.casefold() for word in words)
