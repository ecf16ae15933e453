"""Standard output, on which a full disk is an error of ours."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

from livealign.files.outputs import unwritable


class _CheckedFile(io.FileIO):
    _has_failed = False

    def write(self, data: Any, /) -> int:
        if self._has_failed:  # Closing flushes again, and one report is enough.
            return len(data)
        try:
            return super().write(data)
        except OSError as error:
            self._has_failed = True
            if isinstance(
                error, BrokenPipeError
            ):  # As after `| head`, which is no fault to report.
                raise SystemExit(1) from None
            raise unwritable("standard output", error) from None


@contextmanager
def checked_stdout() -> Iterator[None]:
    """Write within the block through a buffer of ours: Python's unbuffered mode drops what a
    nearly full disk does not take."""
    original: Any = sys.stdout
    if isinstance(original, io.TextIOWrapper):  # A name may hold what the locale cannot show.
        original.reconfigure(errors="backslashreplace")
    if original is not sys.__stdout__ or not original or original.isatty():
        yield
        return
    buffer = io.BufferedWriter(_CheckedFile(original.fileno(), "w", closefd=False))
    text = io.TextIOWrapper(buffer, original.encoding, original.errors, line_buffering=True)
    with text, redirect_stdout(text):
        yield
