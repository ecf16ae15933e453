"""What is typed in the terminal, key by key."""

import os
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

_POLL_SECONDS = 0.1
# Arrows, Page Down and the like are spelt with letters that are commands of ours: F2 ends in Q.
_ESCAPE_SEQUENCE = re.compile(r"\x1b+(\[\[?[0-?]*[ -/]*[@-~]|O[0-9;]*.|[^\x1b])", re.DOTALL)
_WINDOWS_PREFIXES = "\x00", "\xe0"


def has_keyboard() -> bool:
    try:
        # A job in the background would be stopped for touching the terminal.
        return os.isatty(0) and (sys.platform == "win32" or os.tcgetpgrp(0) == os.getpgrp())
    except OSError:
        return False


@contextmanager
def keyboard() -> Iterator[Callable[[], str]]:
    """Yield a function that returns the characters typed, or none after a short wait."""
    if sys.platform == "win32":
        import msvcrt

        yield partial(read_console, msvcrt)
    else:
        import select
        import termios
        import tty

        def read() -> str:
            if not select.select([0], [], [], _POLL_SECONDS)[0]:
                return ""
            if not (typed := os.read(0, 256)):
                raise EOFError
            return _ESCAPE_SEQUENCE.sub("", typed.decode(errors="ignore"))

        before = termios.tcgetattr(0)
        tty.setcbreak(0)
        try:
            yield read
        finally:
            with suppress(termios.error):
                termios.tcsetattr(0, termios.TCSANOW, before)


def read_console(msvcrt: Any) -> str:
    """Read a key on Windows, where a special one is a prefix and a letter: Page Down has Q."""
    if not msvcrt.kbhit():
        time.sleep(_POLL_SECONDS)
        return ""
    if (key := str(msvcrt.getwch())) in _WINDOWS_PREFIXES:
        msvcrt.getwch()  # It waits in a buffer that `kbhit` does not see.
        return ""
    return key
