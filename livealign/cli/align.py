"""`livealign align`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from livealign import dtw
from livealign.cli.arguments import ContentChoice, ReferencePath, load_reference
from livealign.cli.terminal import progress_bar, say
from livealign.labels.times import format_time
from livealign.offline import aligner
from livealign.offline.alignment import Alignment
from livealign.offline.classic import FEATURES
from livealign.offline.plot import check_plot, plot_alignment
from livealign.outputs import check_outputs

_TEXTBOOK = "With --method multiscale or full:"


def align(
    reference: ReferencePath,
    live: Annotated[Path, Argument(metavar="LIVE", help="The recording of the performance.")],
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="CSV|JSON", help="By default, CSV goes to stdout."),
    ] = None,
    plot: Annotated[Path | None, Option(metavar="PNG", help="Draw the alignment.")] = None,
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
) -> None:
    """Map a recorded performance onto its reference, exactly."""
    check_outputs([output, plot], inputs=[reference, live])
    if plot:
        check_plot(plot)
    source = load_reference(reference, content) if content else reference
    with progress_bar("Aligning") as progress:
        alignment = aligner.align(
            source,
            live,
            method=method,
            feature=feature,
            metric=metric,
            weights=weights,
            band=band,
            open_end=open_end,
            progress=progress,
        )
    if output:
        alignment.save(output)
    else:
        sys.stdout.write(alignment.to_csv())
    if plot:
        plot_alignment(alignment, plot, title=f"{live.name} against {reference.name}")
    report_alignment(alignment)


def report_alignment(alignment: Alignment) -> None:
    live, reference = alignment.live_time, alignment.reference_time
    say(f"Aligned {format_time(live[-1])}, mean confidence {alignment.confidence.mean():.2f}")
    for row in alignment.jump_rows:
        before, after = format_time(reference[row - 1]), format_time(reference[row])
        say(f"  At {format_time(live[row])} the performance jumps from {before} to {after}")
