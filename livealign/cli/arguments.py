"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from livealign.cli.terminal import progress_bar
from livealign.frames.extractor import Content
from livealign.reference import Reference

ReferencePath = Annotated[
    Path, Argument(metavar="REFERENCE", help="A recording, a score, MIDI or a prepared .npz.")
]
LivePath = Annotated[Path, Argument(metavar="LIVE", help="The recording of the performance.")]
ContentChoice = Annotated[
    Content | None, Option(help="What the reference holds. By default it is told by listening.")
]
Bars = Annotated[
    str | None,
    Option(metavar="ORDER", help="Of a score, if not as its repeats say: '1-8, 1-7, 9-16'."),
]


def _number(help: str) -> Any:
    return Option(metavar="N", min=1, help=help)


# These two are of the performance, or of a command's only file.
Channel = Annotated[int | None, _number("Hear only this channel, counted from 1.")]
Track = Annotated[int | None, _number("Hear this sound track, not the default one.")]
ReferenceChannel = Annotated[int | None, _number("Like --channel, for the reference.")]
ReferenceTrack = Annotated[int | None, _number("Like --track, for the reference.")]


def load_reference(
    path: Path, content: Content | None, *, channel: int | None, track: int | None, bars: str | None
) -> Reference:
    with progress_bar("Analysing the reference") as progress:
        return Reference.load(
            path, content=content, channel=channel, track=track, bars=bars, progress=progress
        )
