"""The operator's keys."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread

from livealign.cli.terminal import printable, say
from livealign.errors import InputError
from livealign.show.engine.pipeline import Pipeline

# Reset and quit take a capital, so that one slip of a finger cannot end a show.
_HELP = "space hold/resume  a arm  g go to  +/- offset  R reset  Q quit"
_OFFSET_STEP_SECONDS = 0.01
_POLL_SECONDS = 0.1
_ESCAPE, _BACKSPACES = "\x1b", "\x7f\b"


class Keys:
    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._typed: str | None = None  # A go-to's target, while it is being typed.
        self._is_listening = False

    def footer(self) -> str:
        if self._typed is not None:
            return f"\nGo to (a time or a label; Esc cancels): {printable(self._typed)}"
        return f"\n{_HELP}" * self._is_listening

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Obey keys within the block, if there is a keyboard."""
        if not _has_keyboard():
            yield
            return
        closing, self._is_listening = Event(), True
        with _keyboard() as read:
            thread = Thread(target=self._run, args=(read, closing))
            thread.start()
            try:
                yield
            finally:
                closing.set()
                thread.join()

    def _run(self, read: Callable[[], str], closing: Event) -> None:
        with suppress(OSError, EOFError):  # The terminal has gone.
            while not closing.is_set():
                text = read()
                is_arrow_or_such = len(text) > 1 and text.startswith(_ESCAPE)
                for key in "" if is_arrow_or_such else text:
                    try:
                        self._press(key) if self._typed is None else self._type(self._typed, key)
                    except InputError as error:
                        say(str(error))

    def _press(self, key: str) -> None:
        pipeline = self._pipeline
        match key:
            case " ":
                pipeline.resume() if pipeline.is_held else pipeline.hold()
            case "a":
                pipeline.arm(not pipeline.cue_list.is_armed)
            case "g":
                self._typed = ""
            case "+" | "=" | "-":
                step = -_OFFSET_STEP_SECONDS if key == "-" else _OFFSET_STEP_SECONDS
                pipeline.offset(round(pipeline.publisher.offset + step, 6))
            case "R":
                pipeline.reset()
            case "Q":
                pipeline.stop()

    def _type(self, typed: str, key: str) -> None:
        if key in ("\r", "\n", _ESCAPE):
            self._typed = None
            if typed and key != _ESCAPE:
                self._pipeline.goto(typed)
        else:
            self._typed = typed[:-1] if key in _BACKSPACES else typed + key


def _has_keyboard() -> bool:
    try:
        # A job in the background would be stopped for touching the terminal.
        return os.isatty(0) and (sys.platform == "win32" or os.tcgetpgrp(0) == os.getpgrp())
    except OSError:
        return False


@contextmanager
def _keyboard() -> Iterator[Callable[[], str]]:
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
