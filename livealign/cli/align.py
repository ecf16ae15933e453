"""`livealign align`."""

import sys
from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Option

from livealign import dtw
from livealign.aligner import aligner
from livealign.aligner.classic import FEATURES
from livealign.cli.arguments import (
    Channel,
    ContentChoice,
    LivePath,
    ReferenceChannel,
    ReferencePath,
    ReferenceTrack,
    Track,
    load_reference,
)
from livealign.cli.terminal import progress_bar, say
from livealign.files import kinds
from livealign.files.figures import check_plot
from livealign.files.outputs import check_outputs
from livealign.files.times import format_time
from livealign.model.pitch import describe_pitch
from livealign.reference import Reference
from livealign.studio.plot import plot_alignment
from livealign.timeline.alignment import Alignment, mean_confidence, read_anchors

_TEXTBOOK = "With --method multiscale or full:"


def align(
    reference: ReferencePath,
    live: LivePath,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="CSV|JSON", help="By default, CSV goes to stdout."),
    ] = None,
    plot: Annotated[Path | None, Option(metavar="PNG", help="Draw the alignment.")] = None,
    anchors: Annotated[
        Path | None,
        Option(metavar="CSV", help="Rows of live_time,reference_time to pass through."),
    ] = None,
    content: ContentChoice = None,
    method: Annotated[
        aligner.Method, Option(help="auto is the most exact; the others are textbook DTW.")
    ] = "auto",
    feature: Annotated[
        str | None, Option(metavar="NAME", help=f"{_TEXTBOOK} {', '.join(FEATURES)}.")
    ] = None,
    metric: Annotated[
        str | None, Option(metavar="NAME", help=f"{_TEXTBOOK} {', '.join(dtw.METRICS)}.")
    ] = None,
    weights: Annotated[
        tuple[float, float, float] | None,
        Option(metavar="BOTH REF LIVE", help=f"{_TEXTBOOK} the weights of the three steps."),
    ] = None,
    band: Annotated[
        float | None, Option(metavar="SHARE", help="With --method full: the share of cells to try.")
    ] = None,
    open_end: Annotated[
        float | None, Option(metavar="SHARE", help=f"{_TEXTBOOK} the share that may be left over.")
    ] = None,
    channel: Channel = None,
    track: Track = None,
    reference_channel: ReferenceChannel = None,
    reference_track: ReferenceTrack = None,
) -> None:
    """Map a recorded performance onto its reference, exactly."""
    check_outputs((output, kinds.MAP), (plot, kinds.PICTURE), inputs=[reference, live, anchors])
    if plot:
        check_plot(plot)
    source: Reference | Path = reference
    if content:
        source = load_reference(
            reference, content, channel=reference_channel, track=reference_track
        )
        reference_channel = reference_track = None
    with progress_bar("Aligning") as progress:
        alignment = aligner.align(
            source,
            live,
            anchors=read_anchors(anchors) if anchors else (),
            method=method,
            feature=feature,
            metric=metric,
            weights=weights,
            band=band,
            open_end=open_end,
            channel=channel,
            track=track,
            reference_channel=reference_channel,
            reference_track=reference_track,
            progress=progress,
        )
    if output:
        alignment.save(output)
    else:
        sys.stdout.write(alignment.to_csv())
    if plot:
        plot_alignment(alignment, plot, title=f"{live.name} against {reference.name}")
    report_alignment(alignment, every_part=True)


def report_alignment(alignment: Alignment, *, every_part: bool = False) -> None:
    pitch = describe_pitch(alignment.key, alignment.tuning_cents)
    length, confidence = format_time(np.ptp(alignment.live_time)), mean_confidence(alignment)
    say(f"Aligned {length}: {pitch}, mean confidence {confidence:.2f}")
    for part in alignment.parts:
        if every_part or part.kind not in ("steady", "tail"):
            say(f"{format_time(part.live_start):>9}  {part.kind:9}  {part}")
    if doubts := [" to ".join(map(format_time, doubt)) for doubt in alignment.doubts]:
        say(f"Worth checking by ear: {', '.join(doubts)}")
