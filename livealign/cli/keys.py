"""The operator's keys."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread

from livealign.cli.keyboard import has_keyboard, keyboard
from livealign.cli.terminal import printable, say
from livealign.errors import InputError
from livealign.show.engine.commands import Arm, Command, Goto, Hold, Offset, Reset, Stop
from livealign.show.engine.engine import Engine

# Reset and quit take a capital, so that one slip of a finger cannot end a show.
_HELP = "space hold/resume  a arm  g go to  +/- offset  R reset  Q quit"
_OFFSET_STEP_SECONDS = 0.01
_COMMANDS: dict[str, Command] = {
    " ": Hold(None),
    "a": Arm(None),
    "+": Offset(_OFFSET_STEP_SECONDS, is_relative=True),
    "=": Offset(_OFFSET_STEP_SECONDS, is_relative=True),
    "-": Offset(-_OFFSET_STEP_SECONDS, is_relative=True),
    "R": Reset(),
    "Q": Stop(),
}
_CLOSE_SECONDS = 1.0  # On Windows "à" is a special key's prefix too, and then a read waits on.
_ESCAPE, _BACKSPACES = "\x1b", "\x7f\b"


class Keys:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._typed: str | None = None  # A go-to's target, while it is being typed.
        self._is_listening = False

    def footer(self) -> str:
        if self._typed is not None:
            return f"\nGo to (a time or a label; Esc cancels): {printable(self._typed)}"
        return f"\n{_HELP}" if self._is_listening else ""

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Obey keys within the block, if there is a keyboard."""
        if not has_keyboard():
            yield
            return
        closing, self._is_listening = Event(), True
        with keyboard() as read:
            thread = Thread(target=self._run, args=(read, closing), daemon=True)
            thread.start()
            try:
                yield
            finally:
                closing.set()
                thread.join(_CLOSE_SECONDS)

    def _run(self, read: Callable[[], str], closing: Event) -> None:
        with suppress(OSError, EOFError):  # The terminal has gone.
            while not closing.is_set():
                for key in read():
                    try:
                        self._press(key) if self._typed is None else self._type(self._typed, key)
                    except InputError as error:
                        say(str(error))

    def _press(self, key: str) -> None:
        if key == "g":
            self._typed = ""
        elif key in _COMMANDS:
            self._engine.send(_COMMANDS[key])

    def _type(self, typed: str, key: str) -> None:
        if key in ("\r", "\n", _ESCAPE):
            self._typed = None
            if typed and key != _ESCAPE:
                self._engine.send(Goto(typed))
        else:
            self._typed = typed[:-1] if key in _BACKSPACES else typed + key
