"""`livealign align`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from livealign import dtw
from livealign.aligner import aligner
from livealign.aligner.classic import FEATURES
from livealign.cli.align_night import align_night
from livealign.cli.arguments import (
    Bars,
    Channel,
    ContentChoice,
    ReferenceChannel,
    ReferenceTrack,
    Track,
    load_reference,
)
from livealign.cli.story import tell_alignment
from livealign.cli.terminal import progress_bar
from livealign.files import kinds
from livealign.files.figures import check_plot
from livealign.files.outputs import check_outputs
from livealign.reference import Reference
from livealign.studio.plot import plot_alignment
from livealign.timeline.alignment import read_anchors

_TEXTBOOK = "With --method multiscale or full:"


def align(
    reference: Annotated[
        Path,
        Argument(
            metavar="REFERENCE",
            help="A recording, a score, MIDI or a prepared .npz. With --show, the night.",
        ),
    ],
    live: Annotated[
        Path | None, Argument(metavar="LIVE", help="The performance: a recording, or MIDI.")
    ] = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="CSV|JSON", help="By default, CSV goes to stdout."),
    ] = None,
    plot: Annotated[Path | None, Option(metavar="PNG", help="Draw the alignment.")] = None,
    anchors: Annotated[
        Path | None,
        Option(metavar="CSV", help="Rows of live_time,reference_time to pass through."),
    ] = None,
    within: Annotated[
        tuple[float, float] | None,
        Option(metavar="START END", help="Map only these seconds of the performance."),
    ] = None,
    show: Annotated[
        Path | None,
        Option(metavar="TOML", help="Find this show's pieces in a night, and map each playing."),
    ] = None,
    tracks: Annotated[
        Path | None,
        Option(metavar="FILE", help="With --show: the track list, in any format of markers."),
    ] = None,
    fps: Annotated[float | None, Option(metavar="RATE", help="Of a track list's EDL.")] = None,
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
    bars: Bars = None,
) -> None:
    """Map a recorded performance onto its reference, exactly."""
    if show:
        of_pair = live, plot, anchors, within, content, feature, metric, weights, band, open_end
        if any((*of_pair, bars, reference_channel, reference_track, method != "auto")):
            raise BadParameter(
                "--show takes the night's recording, and only --output, --tracks, --fps, "
                "--channel and --track."
            )
        align_night(
            show, reference, output=output, tracks=tracks, fps=fps, channel=channel, track=track
        )
        return
    if not live:
        raise BadParameter("give a REFERENCE and a LIVE recording, or --show and a night.")
    if tracks or fps:
        raise BadParameter("--tracks and --fps need --show.")
    check_outputs((output, kinds.MAP), (plot, kinds.PICTURE), inputs=[reference, live, anchors])
    if plot:
        check_plot(plot)
    source: Reference | Path = reference
    if content or bars:
        source = load_reference(
            reference, content, channel=reference_channel, track=reference_track, bars=bars
        )
        reference_channel = reference_track = None
    with progress_bar("Aligning") as progress:
        alignment = aligner.align(
            source,
            live,
            anchors=read_anchors(anchors) if anchors else (),
            within=within,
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
    tell_alignment(alignment, every_part=True)
