"""`livealign report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from livealign.aligner.aligner import align
from livealign.cli.arguments import load_reference
from livealign.cli.terminal import progress_bar, say
from livealign.files.outputs import check_outputs
from livealign.studio.report import Take, check_report_size, write_report
from livealign.timeline.alignment import Alignment


def report(
    reference: Annotated[Path, Argument(metavar="REFERENCE", help="A recording or a MIDI file.")],
    live: Annotated[list[Path], Argument(metavar="LIVE...", help="One take or more.")],
    output: Annotated[Path, Option("--output", "-o", metavar="HTML", help="The page to write.")],
    log: Annotated[
        list[Path] | None,
        Option(metavar="CSV", help="The live log of the first take; repeat it for the next ones."),
    ] = None,
) -> None:
    """Write a page that shows how takes differ from the reference, and plays them side by side."""
    log_paths = log or []
    if len(log_paths) > len(live):
        raise BadParameter("there are more logs than takes.")
    check_outputs([output], inputs=[reference, *live, *log_paths])
    check_report_size([reference, *live])
    logs = dict(enumerate(map(Alignment.load, log_paths)))
    loaded, takes = load_reference(reference, None), []
    for number, path in enumerate(live):
        with progress_bar(f"Aligning take {number + 1} of {len(live)}") as progress:
            takes.append(Take(path, align(loaded, path, progress=progress), logs.get(number)))
    with progress_bar("Encoding the sound") as progress:
        write_report(reference, takes, output, progress)
    say(f"Wrote {output}. Open it in a browser.")
