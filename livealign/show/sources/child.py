"""A process that delivers sound, and that can be ended whatever state it is in."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import IO, Any, cast

from livealign.show.sources.driver import CLOSE_SECONDS

_WAIT_SECONDS = 0.1
_END = object()


class Child:
    """`read` takes one message from its output. Setting `closing` ends any wait for one."""

    def __init__(
        self,
        command: Sequence[str],
        read: Callable[[IO[bytes]], object],
        closing: Event,
        *,
        env: Mapping[str, str] | None = None,
    ) -> None:
        self._process = subprocess.Popen(
            command,
            env=env,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # The terminal's signals are for the show.
        )
        self.pid = self._process.pid
        self._input = cast(IO[bytes], self._process.stdin)
        self._closing = closing
        self._messages: SimpleQueue[object] = SimpleQueue()
        # A daemon, since a process that is stuck in the kernel never closes its output.
        Thread(target=self._pump, args=[read], daemon=True).start()

    def send(self, message: object) -> None:
        with suppress(OSError):  # If it has died, `receive` says so.
            self._input.write(pickle.dumps(message))
            self._input.flush()

    def receive(self, patience_seconds: float) -> Any:
        """Return the next message. Raise `EOFError` if none comes."""
        # Counting waits, not reading the clock, so that being suspended is not taken for a stall.
        for _ in range(round(patience_seconds / _WAIT_SECONDS)):
            if self._closing.is_set():
                break
            try:
                message = self._messages.get(timeout=_WAIT_SECONDS)
            except Empty:
                continue
            if message is _END:
                break
            return message
        raise EOFError

    def close(self) -> None:
        with suppress(OSError):
            self._input.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(CLOSE_SECONDS)
        self._process.kill()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(CLOSE_SECONDS)

    def _pump(self, read: Callable[[IO[bytes]], object]) -> None:
        output = cast(IO[bytes], self._process.stdout)
        with output, suppress(EOFError, pickle.UnpicklingError):  # It may die in mid-message.
            while not self._input.closed:
                self._messages.put(read(output))
        self._messages.put(_END)


def start_script(path: str, closing: Event, *arguments: str, **variables: str) -> Child:
    """Start a driver of ours, which speaks in pickles."""
    # It has to find the modules that this process finds, and none from its own folder (-P).
    env = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))} | variables
    return Child([sys.executable, "-P", path, *arguments], pickle.load, closing, env=env)
