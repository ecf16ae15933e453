"""`livealign transfer`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from livealign.cli.terminal import say
from livealign.files.outputs import check_outputs
from livealign.files.times import format_time
from livealign.labels.files import Format, output_kind, read_and_describe, write_labels
from livealign.studio.transfer import transfer as carry
from livealign.studio.transfer import why_left_out
from livealign.timeline.alignment import Alignment


def transfer(
    alignment: Annotated[Path, Argument(metavar="ALIGNMENT", help="From livealign align.")],
    labels: Annotated[Path, Argument(metavar="LABELS", help="Markers, subtitles or a cue sheet.")],
    output: Annotated[
        Path,
        Option(
            "--output", "-o", metavar="FILE", help="Ends in .txt, .csv, .srt, .vtt, .lrc, .wav."
        ),
    ],
    to_reference: Annotated[
        bool, Option("--to-reference", help="Carry them from the take to the reference.")
    ] = False,
    format: Annotated[Format | None, Option(help="By default, told by the output's name.")] = None,
    audio: Annotated[
        Path | None, Option(metavar="WAV", help="For a WAV output: the sound to copy into it.")
    ] = None,
    time_unit: Annotated[
        str | None, Option(metavar="UNIT", help="Of the labels: ms, frames, m.ss, 48000Hz...")
    ] = None,
    fps: Annotated[float | None, Option(metavar="RATE", help="Of frames and timecode.")] = None,
    timecode_start: Annotated[
        str | None, Option(metavar="HH:MM:SS:FF", help="The timecode at the recording's start.")
    ] = None,
) -> None:
    """Carry labels or subtitles from the reference to the take, or back."""
    check_outputs((output, output_kind(output, format, audio)), inputs=[alignment, labels, audio])
    found, understood = read_and_describe(
        labels, time_unit=time_unit, fps=fps, timecode_start=timecode_start
    )
    say(understood)
    mapped = Alignment.load(alignment)
    carried, left_out = carry(mapped, found, to_reference=to_reference)
    write_labels(carried, output, format=format, audio=audio)
    for label in left_out:
        cause = why_left_out(mapped, label, to_reference=to_reference)
        say(f"Warning: left out '{label.line}' at {format_time(label.start)}, which {cause}.")
    say(f"Wrote {len(carried)} labels to {output}")
