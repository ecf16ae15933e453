"""The operator's keys."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread

from livealign.cli.keyboard import has_keyboard, keyboard
from livealign.cli.terminal import printable, say
from livealign.errors import InputError
from livealign.show.engine.commands import (
    Arm,
    Back,
    Blank,
    Command,
    Go,
    Goto,
    Hold,
    NextPiece,
    Nudge,
    Offset,
    Reload,
    Reset,
    Stop,
)
from livealign.show.engine.engine import Engine

# Reset and quit take a capital, so that one slip of a finger cannot end a show.
_HELP = (
    "Enter GO  b back  p piece  g go to  </> nudge  x blank  l reload cues\n"
    "space hold/resume  a arm  +/- offset  R reset  Q quit"
)
_OFFSET_STEP_SECONDS, _NUDGE_SECONDS = 0.01, 1.0
_PROMPTS: dict[str, tuple[str, Callable[[str], Command]]] = {
    "g": ("Go to (a time, a label or 'cue 12'; Esc cancels)", Goto),
    "p": ("Next piece (its number or name; Esc cancels)", NextPiece),
}
_COMMANDS: dict[str, Command] = {
    "\n": Go(),
    "\r": Go(),
    "b": Back(),
    ">": Nudge(_NUDGE_SECONDS),
    "<": Nudge(-_NUDGE_SECONDS),
    "x": Blank(None),
    "l": Reload(),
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
        self._typed: str | None = None  # A command's target, while it is being typed.
        self._prompt, self._make_command = _PROMPTS["g"]
        self._is_listening = False

    def footer(self) -> str:
        if self._typed is not None:
            return f"\n{self._prompt}: {printable(self._typed)}"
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
        if key in _PROMPTS:
            self._prompt, self._make_command = _PROMPTS[key]
            self._typed = ""
        elif key in _COMMANDS:
            self._engine.send(_COMMANDS[key])

    def _type(self, typed: str, key: str) -> None:
        if key in ("\r", "\n", _ESCAPE):
            self._typed = None
            if typed and key != _ESCAPE:
                self._engine.send(self._make_command(typed))
        else:
            self._typed = typed[:-1] if key in _BACKSPACES else typed + key
