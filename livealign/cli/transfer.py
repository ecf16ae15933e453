"""`livealign transfer`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from livealign.cli.terminal import say
from livealign.files.headings import stated_scale
from livealign.files.outputs import check_outputs
from livealign.files.signatures import signature_of
from livealign.files.times import format_time
from livealign.labels import edl
from livealign.labels.files import Format, describe, format_for, output_kind, read, write_labels
from livealign.labels.reading import Reading
from livealign.reference.beat_labels import labels_of_marks
from livealign.score.notation import read_notation
from livealign.studio.transfer import transfer as carry
from livealign.studio.transfer import why_left_out
from livealign.timeline.alignment import Alignment


def transfer(
    alignment: Annotated[Path, Argument(metavar="ALIGNMENT", help="From livealign align.")],
    labels: Annotated[Path, Argument(metavar="LABELS", help="Markers, subtitles or a cue sheet.")],
    output: Annotated[
        Path,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Ends in .txt, .csv, .srt, .vtt, .lrc, .wav, .edl.",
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
    fps: Annotated[
        float | None, Option(metavar="RATE", help="Of frames and timecode. An EDL needs it.")
    ] = None,
    timecode_start: Annotated[
        str | None,
        Option(
            metavar="HH:MM:SS:FF",
            help="The timecode at the recording's start. In an EDL, ;FF writes drop frame.",
        ),
    ] = None,
) -> None:
    """Carry labels or subtitles from the reference to the take, or back."""
    check_outputs((output, output_kind(output, format, audio)), inputs=[alignment, labels, audio])
    stated, is_edl = stated_scale(time_unit, fps), format_for(output, format) == "edl"
    if is_edl:
        edl.timeline(output, fps, timecode_start)  # Refuse before the work.
    reading = Reading(labels, stated, timecode_start, is_start_shared=is_edl)
    if signature_of(labels) == "score":
        reading.labels = labels_of_marks(read_notation(labels).grid, labels)
        reading.source = "rehearsal marks"
    else:
        read(reading)
    say(describe(reading))
    mapped = Alignment.load(alignment)
    carried, left_out = carry(mapped, reading.labels, to_reference=to_reference)
    # An EDL goes back to a timeline like the one that it came from.
    start = timecode_start if ";" in (timecode_start or "") else reading.edl_start or timecode_start
    write_labels(carried, output, format=format, audio=audio, fps=fps, timecode_start=start)
    for label in left_out:
        cause = why_left_out(mapped, label, to_reference=to_reference)
        say(f"Warning: left out '{label.line}' at {format_time(label.start)}, which {cause}.")
    timeline = f", for a timeline that starts at {start or edl.USUAL_START}" if is_edl else ""
    say(f"Wrote {len(carried)} labels to {output}{timeline}")
