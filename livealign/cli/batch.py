"""`livealign batch`."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Exit, Option

from livealign.cli.arguments import Channel, ReferenceChannel, ReferenceTrack, Track
from livealign.cli.terminal import console, printable, progress_bar, say
from livealign.files import kinds
from livealign.files.outputs import check_outputs, make_folder
from livealign.studio.batch import Result, output_path, run_batch, write_summary
from livealign.studio.manifest import SUMMARY_NAME, Choices, read_manifest


def batch(
    manifest: Annotated[
        Path, Argument(metavar="MANIFEST", help="CSV with the columns reference, live and name.")
    ],
    output: Annotated[Path, Option("--output", "-o", metavar="DIR", help="The folder to fill.")],
    format: Annotated[Literal["csv", "json"], Option(help="Of the alignments.")] = "csv",
    jobs: Annotated[
        int | None, Option(metavar="N", min=1, help="Processes to use. By default, every core.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    channel: Channel = None,
    track: Track = None,
    reference_channel: ReferenceChannel = None,
    reference_track: ReferenceTrack = None,
) -> None:
    """Align every pair in a manifest. Run it again to do only what is missing."""
    choices = Choices(channel, track, reference_channel, reference_track)
    pairs = [pair._replace(choices=choices) for pair in read_manifest(manifest)]
    make_folder(output)
    outputs = [output_path(output, pair.name, format) for pair in pairs]
    inputs = {manifest, *(path for pair in pairs for path in (pair.reference, pair.live))}
    summary = output_path(output, SUMMARY_NAME, "csv"), kinds.SUMMARY
    check_outputs(*((path, kinds.MAP) for path in outputs), summary, inputs=inputs)
    done: dict[str, Result] = {}
    with progress_bar(f"Aligning {len(pairs)} pairs") as progress:
        for result in run_batch(pairs, output, suffix=format, jobs=jobs, scheduler=scheduler):
            done[result.name] = result
            progress(len(done) / len(pairs))
            if not console.is_terminal:
                say(f"{len(done)} of {len(pairs)}: {result.name} {result.status}")
    results = [done[pair.name] for pair in pairs]
    write_summary(results, output)
    rows = [Result._fields, *results]
    widths = [max(len(row[column]) for row in rows) for column in range(len(Result._fields))]
    for row in rows:
        print(printable("  ".join(map(str.ljust, row, widths)).rstrip()))
    counts = Counter(result.status for result in results)
    say(", ".join(f"{count} {status}" for status, count in counts.items()))
    if counts["failed"] or counts["mismatch"]:
        raise Exit(1 if counts["failed"] else 3)
