"""`livealign prepare`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from livealign.cli.arguments import Channel, ContentChoice, ReferencePath, Track, load_reference
from livealign.cli.terminal import say
from livealign.files import kinds
from livealign.files.outputs import check_outputs
from livealign.files.times import format_time


def prepare(
    reference: ReferencePath,
    output: Annotated[Path, Option("--output", "-o", metavar="NPZ", help="The file to write.")],
    content: ContentChoice = None,
    channel: Channel = None,
    track: Track = None,
) -> None:
    """Analyse a reference once, so that following starts at once."""
    check_outputs((output, kinds.PREPARED), inputs=[reference])
    loaded = load_reference(reference, content, channel=channel, track=track)
    loaded.save(output)
    say(f"Prepared {format_time(loaded.duration)} of {loaded.content} as {output}")
