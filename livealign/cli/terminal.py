"""Messages and progress, on stderr. Results go to stdout."""

import re
import signal
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from livealign.jit import on_first_compiling


class _Console(Console):
    def on_broken_pipe(self) -> None:
        self.quiet = True  # Rich would end the program.


console = _Console(stderr=True, markup=False, emoji=False, highlight=False)


def printable(text: str) -> str:
    """Keep a label or a file's name from breaking the line, or from steering the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", text)


def say(message: str) -> None:
    with suppress(OSError):  # The terminal may be gone; the show is not.
        console.print(printable(message), soft_wrap=True)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done. Without a terminal, nothing is shown."""
    columns = TextColumn(label), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    hidden = not console.is_terminal
    with Progress(*columns, console=console, transient=True, disable=hidden) as progress:
        task = progress.add_task(label, total=1.0)
        yield lambda done: progress.update(task, completed=done)


def notice_of_compiling() -> AbstractContextManager[None]:
    return on_first_compiling(
        lambda: say("Compiling for this machine what this command needs. Next time it is ready.")
    )


@contextmanager
def on_interrupt(stop: Callable[[], None]) -> Iterator[None]:
    """Make Ctrl-C and SIGTERM call `stop`, and let a closed terminal stop nothing."""
    before = {n: signal.signal(n, lambda *_: stop()) for n in (signal.SIGINT, signal.SIGTERM)}
    if hasattr(signal, "SIGHUP"):
        before[signal.SIGHUP] = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
