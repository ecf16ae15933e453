"""`livealign follow`."""

import time
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Exit, Option

from livealign.cli.display import display
from livealign.cli.flags import with_flags
from livealign.cli.keys import Keys
from livealign.cli.priority import raised_priority
from livealign.cli.story import tell_alignment, tell_night
from livealign.cli.terminal import console, on_interrupt, progress_bar, say
from livealign.files.times import format_time
from livealign.model.pitch import describe_pitch
from livealign.show.engine.commands import Stop
from livealign.show.rig import Rig
from livealign.show.settings import INPUTS, ShowSettings, overridden
from livealign.timeline.position import State

_RUSH_WARNING_SECONDS = 5


@with_flags(ShowSettings)
def follow(
    reference: Annotated[
        list[Path] | None,
        Argument(
            metavar="REFERENCE...",
            help="A recording, a score, MIDI or a prepared .npz. Several are a set list.",
        ),
    ] = None,
    show: Annotated[
        Path | None, Option(metavar="FILE.toml", help="A show file. Flags override it.")
    ] = None,
    **flags: Any,
) -> None:
    """Follow a performance, and send its position over OSC. Ctrl-C ends it."""
    if reference and not show and reference[0].suffix.lower() == ".toml":  # As `check` takes it.
        show, *reference = reference
    given = {
        name: x for name, x in {"reference": reference or None, **flags}.items() if x is not None
    }
    if not reference and not show:
        raise BadParameter("give a REFERENCE, or a --show that names one.")
    if len(inputs := [f"--{name.replace('_', '-')}" for name in INPUTS if name in given]) > 1:
        raise BadParameter(f"give {inputs[0]} or {inputs[1]}, not both.")
    settings = overridden(ShowSettings.load(show) if show else ShowSettings(), given)
    if "fast" in given and not settings.input:
        raise BadParameter("--fast needs a file to play: add --input FILE.")
    rig = run_show(settings)
    if settings.refine:
        with progress_bar("Refining") as progress:
            refined = rig.refine(progress)
        if rig.engine.status.is_set_list:
            tell_night(refined, {each.number: each.name for each in rig.pieces if each.reference})
        else:
            tell_alignment(refined[0].alignment)
    if rig.errors:
        raise Exit(1)


def run_show(settings: ShowSettings, on_message: Callable[[str], None] = say) -> Rig:
    """Follow with the display and the keys on, until the input ends or Ctrl-C."""
    with progress_bar("Analysing the references") as progress:
        rig = Rig(settings, progress)
    if rig.is_rush and console.is_terminal:
        say(f"Starting in {_RUSH_WARNING_SECONDS} s. Ctrl-C cancels.")
        time.sleep(_RUSH_WARNING_SECONDS)
    engine, keys = rig.engine, Keys(rig.engine)
    with (
        nullcontext() if settings.input else raised_priority(),
        on_interrupt(lambda: engine.send(Stop())),
        keys.listening(),
        display(engine, [each.duration for each in rig.set_list.pieces], keys.footer) as watch,
    ):
        rig.run(
            on_cue=lambda cue: say(
                f"Cue {cue.desk_number or '-'} at {format_time(cue.time)}: {cue.label}"
            ),
            on_positions=watch,
            on_message=on_message,
        )
    last, name = engine.status.position, engine.status.is_set_list and engine.status.piece_name
    if last.state is State.WAITING:
        say(f"Still waiting for {name or 'the piece'} after {format_time(last.live_time)} of input")
    else:
        pitch = describe_pitch(last.key, last.tuning_cents)
        where = f"in {name} " if name else ""
        say(f"Stopped {where}at {format_time(last.reference_time)}, {last.state}; {pitch}")
    return rig
