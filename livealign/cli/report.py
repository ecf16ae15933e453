"""`livealign report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from livealign.aligner.aligner import align
from livealign.cli.arguments import Channel, ReferenceChannel, ReferenceTrack, Track, load_reference
from livealign.cli.terminal import progress_bar, say
from livealign.files import kinds
from livealign.files.outputs import check_outputs
from livealign.reference.sound import open_sound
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
    channel: Channel = None,
    track: Track = None,
    reference_channel: ReferenceChannel = None,
    reference_track: ReferenceTrack = None,
) -> None:
    """Write a page that shows how takes differ from the reference, and plays them side by side."""
    log_paths = log or []
    if len(log_paths) > len(live):
        raise BadParameter("there are more logs than takes.")
    check_outputs((output, kinds.REPORT), inputs=[reference, *live, *log_paths])
    sound = open_sound(reference, channel=reference_channel, track=reference_track)
    files = [open_sound(path, channel=channel, track=track) for path in live]
    check_report_size([sound, *files])
    logs = dict(enumerate(map(Alignment.load, log_paths)))
    loaded = load_reference(reference, None, channel=reference_channel, track=reference_track)
    takes = []
    for number, file in enumerate(files):
        with progress_bar(f"Aligning take {number + 1} of {len(live)}") as progress:
            alignment = align(loaded, file.path, channel=channel, track=track, progress=progress)
        takes.append(Take(file, alignment, logs.get(number)))
    with progress_bar("Encoding the sound") as progress:
        write_report(sound, loaded.duration, takes, output, progress)
    say(f"Wrote {output}. Open it in a browser.")
