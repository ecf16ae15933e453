"""The `livealign` command: arguments, progress and messages."""

import atexit
import gc
import sys
import warnings

import typer

from livealign.cli import (
    align,
    batch,
    check,
    demo,
    devices,
    envelope,
    evaluate,
    follow,
    prepare,
    report,
    stretch,
    transfer,
)
from livealign.cli.help import GroupedHelp
from livealign.cli.stdout import checked_stdout
from livealign.cli.terminal import notice_of_compiling, say
from livealign.errors import LivealignError

app = typer.Typer(
    help="Follow a live performance through a reference recording, and re-align it afterwards.",
    epilog="Start with: livealign demo --monitor",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    demo.demo,
    follow.follow,
    check.check,
    devices.devices,
    report.report,
    align.align,
    transfer.transfer,
    stretch.stretch,
    prepare.prepare,
    evaluate.evaluate,
    batch.batch,
    envelope.envelope,
):
    app.command(cls=GroupedHelp)(command)


def main() -> None:
    atexit.register(gc.freeze)  # Or ending would take half a second, over numba's objects.
    warnings.showwarning = lambda message, *_: say(f"Warning: {message}")
    try:
        with checked_stdout(), notice_of_compiling():
            app(prog_name="livealign")
    except LivealignError as error:
        say(f"Error: {error}")
        sys.exit(error.exit_code)
    except MemoryError:
        say("Error: there is not enough memory. Close other programs, or split the recording.")
        sys.exit(1)
