"""`livealign follow` and `livealign devices`."""

from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from typer import BadParameter, Exit, Option

from livealign.audio.devices import DeviceSource, find_device, input_devices
from livealign.audio.files import AudioFile
from livealign.audio.sources import FileSource, Source
from livealign.cli.align import report_alignment
from livealign.cli.arguments import ContentChoice, ReferencePath, load_reference
from livealign.cli.display import describe_pitch, display
from livealign.cli.terminal import on_interrupt, progress_bar, say
from livealign.errors import LivealignError
from livealign.follow import Follower, State
from livealign.labels.times import format_time, parse_time
from livealign.offline.aligner import align
from livealign.outputs import check_outputs
from livealign.show.osc import DEFAULT_DESTINATION, Destination, parse_destination
from livealign.show.pipeline import Pipeline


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
    reference: ReferencePath,
    device: Annotated[
        str | None, Option(metavar="NAME", help="The audio input, by name or number.")
    ] = None,
    channel: Annotated[
        int | None,
        Option(metavar="N", help="Counted from 1. By default a device's first, or a file's mix."),
    ] = None,
    input_file: Annotated[
        Path | None, Option("--input", metavar="FILE", help="Follow a file, played in real time.")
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
        str | None, Option(metavar="TIME", help="Where the performance begins: 83.5 or 1:23.5.")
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
) -> None:
    """Follow a performance, and send its position over OSC. Ctrl-C ends it."""
    if input_file and device:
        raise BadParameter("give --input or --device, not both.")
    if fast and not input_file:
        raise BadParameter("--fast needs a file to play: add --input FILE.")
    destinations = [parse_destination(text) for text in osc or ()]
    if not destinations and not fast:
        destinations = [DEFAULT_DESTINATION]
    start_seconds = None if start is None else parse_time(start)
    check_outputs([log, record, refine], inputs=[reference, input_file])
    loaded = load_reference(reference, content)

    source: Source
    if input_file:
        source = FileSource(AudioFile(input_file), channel=channel, fast=fast)
    else:
        source = DeviceSource(find_device(input_devices(), device), channel=channel)
    follower = Follower(
        loaded,
        sample_rate=source.sample_rate,
        key=key,
        tuning_cents=tuning,
        allow_jumps=not no_jumps,
    )
    if start_seconds is not None:
        follower.seek(start_seconds)

    with ExitStack() as stack:
        if refine and not record:
            record = Path(stack.enter_context(TemporaryDirectory())) / "input.wav"
        has_failed = run_show(source, follower, loaded.duration, destinations, log, record)
        if refine and record:
            with progress_bar("Refining") as progress:
                alignment = align(loaded, record, progress=progress)
            alignment.save(refine)
            report_alignment(alignment)
    if has_failed:
        raise Exit(1)


def run_show(
    source: Source,
    follower: Follower,
    duration: float,
    destinations: list[Destination],
    log: Path | None = None,
    record: Path | None = None,
) -> bool:
    """Follow with the display on, until the input ends or Ctrl-C. Say whether a part failed."""
    failures: list[LivealignError] = []

    def on_error(error: LivealignError) -> None:
        failures.append(error)
        say(f"Error: {error}")

    def on_start() -> None:
        receivers = ", ".join(map(str, destinations))
        say(f"Listening to {source.name}" + (f"; OSC goes to {receivers}" if receivers else ""))

    with display(duration) as show:
        pipeline = Pipeline(
            source,
            follower,
            duration=duration,
            destinations=destinations,
            on_error=on_error,
            log=log,
            record=record,
            watch=show,
        )
        with on_interrupt(pipeline.stop):
            pipeline.run(on_start)
    last = follower.position
    if last.state is State.WAITING:
        say(f"Did not hear the piece begin in {format_time(last.live_time)} of input")
    else:
        say(f"Stopped at {format_time(last.reference_time)}, {last.state}; {describe_pitch(last)}")
    if source.dropouts:
        say(f"Warning: the input lost audio {source.dropouts} times. Close other programs.")
    return bool(failures)
