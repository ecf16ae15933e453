"""What is typed in the terminal, key by key."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_POLL_SECONDS = 0.1


def has_keyboard() -> bool:
    try:
        # A job in the background would be stopped for touching the terminal.
        return os.isatty(0) and (sys.platform == "win32" or os.tcgetpgrp(0) == os.getpgrp())
    except OSError:
        return False


@contextmanager
def keyboard() -> Iterator[Callable[[], str]]:
    """Yield a function that returns what was typed, or nothing after a short wait."""
    if sys.platform == "win32":
        import msvcrt

        def read() -> str:
            time.sleep(_POLL_SECONDS * (not msvcrt.kbhit()))
            return msvcrt.getwch() if msvcrt.kbhit() else ""

        yield read
    else:
        import select
        import termios
        import tty

        def read() -> str:
            if not select.select([0], [], [], _POLL_SECONDS)[0]:
                return ""
            if not (typed := os.read(0, 256)):
                raise EOFError
            return typed.decode(errors="ignore")

        before = termios.tcgetattr(0)
        tty.setcbreak(0)
        try:
            yield read
        finally:
            with suppress(termios.error):
                termios.tcsetattr(0, termios.TCSANOW, before)
