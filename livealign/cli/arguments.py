"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from livealign.cli.terminal import progress_bar
from livealign.frames.extractor import Content
from livealign.reference import Reference

ReferencePath = Annotated[
    Path, Argument(metavar="REFERENCE", help="A recording, a MIDI file or a prepared .npz.")
]
LivePath = Annotated[Path, Argument(metavar="LIVE", help="The recording of the performance.")]
ContentChoice = Annotated[
    Content | None, Option(help="What the reference holds. By default it is told by listening.")
]


def load_reference(path: Path, content: Content | None) -> Reference:
    with progress_bar("Analysing the reference") as progress:
        return Reference.load(path, content=content, progress=progress)
