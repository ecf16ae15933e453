"""`livealign prepare`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from livealign.aligner.preparing import prepare as prepare_reference
from livealign.cli.arguments import Bars, Channel, ContentChoice, ReferencePath, Track
from livealign.cli.terminal import progress_bar, say
from livealign.files import kinds
from livealign.files.outputs import check_outputs
from livealign.files.times import format_time
from livealign.reference.summary import describe


def prepare(
    reference: ReferencePath,
    output: Annotated[Path, Option("--output", "-o", metavar="NPZ", help="The file to write.")],
    beats: Annotated[
        Path | None, Option(metavar="FILE", help="Bars and beats: labels, a score or MIDI.")
    ] = None,
    take: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="An earlier performance, to learn from. May be repeated."),
    ] = None,
    bars: Bars = None,
    content: ContentChoice = None,
    channel: Channel = None,
    track: Track = None,
) -> None:
    """Analyse a reference once, with its beats and takes, into one file that opens at once."""
    check_outputs((output, kinds.PREPARED), inputs=[reference, beats, *(take or ())])
    with progress_bar("Analysing the reference") as progress:
        prepared = prepare_reference(
            reference,
            beats=beats,
            takes=take or (),
            bars=bars,
            content=content,
            channel=channel,
            track=track,
            progress=progress,
        )
    prepared.save(output)
    for line in describe(prepared, prepared.beats):
        say(f"{reference}: {line}")
    say(f"Prepared {format_time(prepared.duration)} of {prepared.content} as {output}")
