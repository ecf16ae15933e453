"""`livealign follow` and `livealign devices`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Exit, Option

from livealign.cli.align import report_alignment
from livealign.cli.arguments import ContentChoice
from livealign.cli.display import display
from livealign.cli.keys import Keys
from livealign.cli.terminal import on_interrupt, progress_bar, say
from livealign.files.times import format_time
from livealign.model.pitch import describe_pitch
from livealign.show.engine.cues import Skipped
from livealign.show.settings import ShowSettings, overridden
from livealign.show.show import Show
from livealign.show.sinks.network import DEFAULT_DESTINATION
from livealign.show.sources.devices import input_devices
from livealign.timeline.position import State


def devices() -> None:
    """List the audio inputs. The default one has a star."""
    found = input_devices()
    for each in found:
        print(
            f"{'*' if each.is_default else ' '}{each.number:3}  {each.name}  "
            f"({each.host_api}, {each.channels} channels, {each.sample_rate} Hz)"
        )
    if not found:
        say("No input devices. Connect one, or follow a file with --input.")


def follow(
    reference: Annotated[
        Path | None,
        Argument(metavar="REFERENCE", help="A recording, a MIDI file or a prepared .npz."),
    ] = None,
    show: Annotated[
        Path | None, Option(metavar="FILE.toml", help="A show file. Flags override it.")
    ] = None,
    device: Annotated[
        str | None, Option(metavar="NAME", help="The audio input, by name or number.")
    ] = None,
    channel: Annotated[
        int | None,
        Option(metavar="N", help="Counted from 1. By default a device's first, or a file's mix."),
    ] = None,
    input: Annotated[
        Path | None, Option(metavar="FILE", help="Follow a file in real time; - is standard input.")
    ] = None,
    pcm: Annotated[
        str | None, Option(metavar="FORMAT", help="Of standard input, such as s16le:48000:2.")
    ] = None,
    fast: Annotated[
        bool, Option("--fast", help="Play the file as fast as possible; OSC only with --osc.")
    ] = False,
    osc: Annotated[
        list[str] | None,
        Option(metavar="HOST:PORT", help=f"May be repeated. [default: {DEFAULT_DESTINATION}]"),
    ] = None,
    log: Annotated[Path | None, Option(metavar="CSV", help="Write a row for every 10 ms.")] = None,
    record: Annotated[
        Path | None, Option(metavar="WAV", help="Record the input, on the log's time axis.")
    ] = None,
    refine: Annotated[
        Path | None, Option(metavar="CSV|JSON", help="Align offline when the input is over.")
    ] = None,
    start: Annotated[
        str | None, Option(metavar="TIME", help="Where it begins: 83.5, 1:23.5 or a cue's label.")
    ] = None,
    key: Annotated[
        int | None, Option(metavar="SEMITONES", help="Fix the key, relative to the reference.")
    ] = None,
    tuning: Annotated[
        float | None, Option(metavar="CENTS", help="Fix the tuning, relative to the reference.")
    ] = None,
    no_jumps: Annotated[
        bool, Option("--no-jumps", help="The show has no cuts or repeats: never look for one.")
    ] = False,
    content: ContentChoice = None,
    cues: Annotated[
        Path | None, Option(metavar="FILE", help="Markers or subtitles to fire as cues.")
    ] = None,
    skipped: Annotated[
        Skipped | None, Option(help="Which cues fire after a jump over them. [default: none]")
    ] = None,
    offset: Annotated[
        float | None, Option(metavar="SECONDS", help="Send positions and cues this much early.")
    ] = None,
    disarmed: Annotated[bool, Option("--disarmed", help="Fire no cue until armed.")] = False,
    control: Annotated[
        str | None, Option(metavar="[HOST:]PORT", help="Take remote control over OSC.")
    ] = None,
    allow: Annotated[
        list[str] | None,
        Option(metavar="IP", help="A sender or range that may control. May be repeated."),
    ] = None,
    monitor: Annotated[
        str | None, Option(metavar="[HOST:]PORT", help="Serve the monitor page.")
    ] = None,
    token: Annotated[
        str | None, Option(metavar="TEXT", help="The monitor's password; needed beyond loopback.")
    ] = None,
) -> None:
    """Follow a performance, and send its position over OSC. Ctrl-C ends it."""
    # Each flag has the name of its setting.
    flags = {name: x for name, x in locals().items() if x is not None and x is not False}
    flags.pop("show", None)
    if not reference and not show:
        raise BadParameter("give a REFERENCE, or a --show that names one.")
    if input and device:
        raise BadParameter("give --input or --device, not both.")
    settings = overridden(ShowSettings.load(show) if show else ShowSettings(), flags)
    if fast and not settings.input:
        raise BadParameter("--fast needs a file to play: add --input FILE.")
    running = run_show(settings)
    if settings.refine:
        with progress_bar("Refining") as progress:
            alignment = running.refine(progress)
        report_alignment(alignment)
    if running.errors:
        raise Exit(1)


def run_show(settings: ShowSettings, on_message: Callable[[str], None] = say) -> Show:
    """Follow with the display and the keys on, until the input ends or Ctrl-C."""
    with progress_bar("Analysing the reference") as progress:
        show = Show(settings, progress=progress)
    keys = Keys(show._pipeline)
    with on_interrupt(show.stop), keys.listening(), display(show._pipeline, keys.footer) as watch:
        show.run(
            on_cue=lambda cue: say(f"Cue {cue.number} at {format_time(cue.time)}: {cue.label}"),
            on_positions=watch,
            on_message=on_message,
        )
    last = show.position
    if last.state is State.WAITING:
        say(f"Still waiting for the piece after {format_time(last.live_time)} of input")
    else:
        pitch = describe_pitch(last.key, last.tuning_cents)
        say(f"Stopped at {format_time(last.reference_time)}, {last.state}; {pitch}")
    return show
