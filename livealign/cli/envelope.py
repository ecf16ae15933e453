"""`livealign envelope`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from livealign.cli.arguments import Channel, Track
from livealign.envelope import segment_note
from livealign.envelope.results import format_table, plot_segmentations
from livealign.envelope.segmentation import DEFAULT_TECHNIQUE
from livealign.files import kinds
from livealign.files.figures import check_plot
from livealign.files.outputs import check_outputs, replacing


def envelope(
    note: Annotated[Path, Argument(metavar="NOTE", help="A recording of one note.")],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="CSV", help="By default, it goes to stdout.")
    ] = None,
    plot: Annotated[Path | None, Option(metavar="PNG", help="Draw the segments.")] = None,
    whole: Annotated[
        bool, Option("--whole", help="Segment the whole sound, not its partials.")
    ] = False,
    technique: Annotated[
        int, Option(metavar="N", help="1-8: DTW patterns; 9, 10: correlation warping, shifting.")
    ] = DEFAULT_TECHNIQUE,
    no_refine: Annotated[
        bool, Option("--no-refine", help="Keep the corners as the warping leaves them.")
    ] = False,
    channel: Channel = None,
    track: Track = None,
) -> None:
    """Cut a note's partials into attack, decay, sustain and release."""
    check_outputs((output, kinds.SEGMENTS), (plot, kinds.PICTURE), inputs=[note])
    if plot:
        check_plot(plot)
    found = segment_note(
        note, whole=whole, technique=technique, refine=not no_refine, channel=channel, track=track
    )
    if output:
        with replacing(output, kinds.SEGMENTS) as file:
            file.write(format_table(found).encode())
    else:
        sys.stdout.write(format_table(found))
    if plot:
        plot_segmentations(found, plot, title=note.name)
