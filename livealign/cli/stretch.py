"""`livealign stretch`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import BadParameter, Option

from livealign.aligner.aligner import align
from livealign.audio.files import AudioFile
from livealign.cli.align import report_alignment
from livealign.cli.arguments import LivePath, ReferencePath, load_reference
from livealign.cli.terminal import progress_bar, say
from livealign.files.outputs import check_outputs, replacing
from livealign.reference.sound import open_sound
from livealign.studio.stretch import check_sound_output, format_time_map, write_stretched
from livealign.timeline.alignment import Alignment


def stretch(
    reference: ReferencePath,
    live: LivePath,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="WAV|FLAC", help="The stretched take.")
    ] = None,
    stereo: Annotated[
        bool, Option("--stereo", help="The reference on the left, and the take on the right.")
    ] = False,
    blend: Annotated[
        bool, Option("--blend", help="Fade from the reference to the take, over the whole piece.")
    ] = False,
    timemap: Annotated[
        Path | None, Option(metavar="FILE", help="Write a time map for Rubber Band.")
    ] = None,
    alignment: Annotated[
        Path | None, Option(metavar="CSV|JSON", help="Use this map; by default it aligns first.")
    ] = None,
) -> None:
    """Stretch a take so that it fits the reference, at its own pitch."""
    if not output and not timemap:
        raise BadParameter("give --output, --timemap or both.")
    if stereo and blend:
        raise BadParameter("give --stereo or --blend, not both.")
    check_outputs([output, timemap], inputs=[reference, live, alignment])
    if output:
        check_sound_output(output)
    take, sound = AudioFile(live), open_sound(reference) if stereo or blend else None
    loaded = load_reference(reference, None)
    with progress_bar("Aligning") as progress:
        mapped = Alignment.load(alignment) if alignment else align(loaded, live, progress=progress)
    report_alignment(mapped)
    if timemap:
        text = format_time_map(mapped, take.sample_rate, loaded.duration)
        with replacing(timemap) as file:
            file.write(text.encode())
        paths = (shlex.quote(str(path.absolute())) for path in (timemap, live))
        print(f"rubberband -D {loaded.duration:.4f} --timemap {' '.join(paths)} stretched.wav")
    if output:
        with progress_bar("Stretching") as progress:
            write_stretched(
                mapped,
                take,
                output,
                duration=loaded.duration,
                layout="stereo" if stereo else "blend" if blend else "alone",
                reference=sound,
                progress=progress,
            )
        say(f"Wrote {output}")
