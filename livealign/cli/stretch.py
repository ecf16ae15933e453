"""`livealign stretch`."""

from pathlib import Path
from typing import Annotated

from typer import BadParameter, Option

from livealign.aligner.aligner import align
from livealign.audio.files import AudioFile
from livealign.cli.arguments import (
    Bars,
    Channel,
    LivePath,
    ReferenceChannel,
    ReferencePath,
    ReferenceTrack,
    Track,
    load_reference,
)
from livealign.cli.story import tell_alignment
from livealign.cli.terminal import progress_bar, say
from livealign.errors import InputError
from livealign.files import kinds
from livealign.files.outputs import check_outputs, replacing, unused_path
from livealign.reference.sound import open_sound
from livealign.studio import rubberband
from livealign.studio.mending import check_played
from livealign.studio.own_sound import OwnSound, own_sound
from livealign.studio.stretch import check_sound_output, write_joined, write_stretched
from livealign.timeline.alignment import Alignment
from livealign.timeline.position import State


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
        Path | None,
        Option(
            "--map",
            "--alignment",
            metavar="CSV|JSON",
            help="Use this map; by default it aligns first.",
        ),
    ] = None,
    channel: Channel = None,
    track: Track = None,
    reference_channel: ReferenceChannel = None,
    reference_track: ReferenceTrack = None,
    bars: Bars = None,
) -> None:
    """Stretch a take so that it fits the reference, at its own pitch."""
    if not output and not timemap:
        raise BadParameter("give --output, --timemap or both.")
    if stereo and blend:
        raise BadParameter("give --stereo or --blend, not both.")
    check_outputs(
        (output, kinds.MADE_SOUND), (timemap, kinds.TIME_MAP), inputs=[reference, live, alignment]
    )
    if output:
        check_sound_output(output)
    take, sound = AudioFile(live, channel=channel, track=track), None
    if stereo or blend:
        sound = open_sound(reference, channel=reference_channel, track=reference_track, bars=bars)
    loaded = load_reference(
        reference, None, channel=reference_channel, track=reference_track, bars=bars
    )
    if alignment:
        check_played(mapped := Alignment.load(alignment), alignment, loaded.duration, take)
    else:
        with progress_bar("Aligning") as progress:
            mapped = align(loaded, live, channel=channel, track=track, progress=progress)
    if State.FOLLOWING.value not in mapped.state:
        raise InputError(f"{live}: the map follows none of it. Give the map of this take.")
    tell_alignment(mapped)
    if timemap:
        rubberband.check_order(mapped)
    with own_sound(mapped, take, (output or timemap or live).parent) as own:
        if timemap:
            _hand_to_rubber_band(own, take, timemap, loaded.duration)
        if output:
            with progress_bar("Stretching") as progress:
                write_stretched(
                    own,
                    output,
                    duration=loaded.duration,
                    layout="stereo" if stereo else "blend" if blend else "alone",
                    reference=sound,
                    progress=progress,
                )
            say(f"Wrote {output}")


def _hand_to_rubber_band(own: OwnSound, take: AudioFile, timemap: Path, seconds: float) -> None:
    pieces, passage = rubberband.splice(own, seconds)
    with replacing(timemap, kinds.TIME_MAP) as file:
        file.write(rubberband.format_time_map(passage, take.sample_rate, seconds).encode())
    source = take.path
    if not own.is_whole or not take.is_plain:
        source = unused_path(timemap.with_name(f"{timemap.stem}.take.wav"))
        write_joined(pieces, take.sample_rate, source)
        what = "as it was heard" if own.is_whole else "without its other sound"
        say(f"Wrote {source}: the take {what}, in a form that Rubber Band reads.")
    say("Run this. Do not add -3: that engine loses time where a take starts late.")
    print(rubberband.format_command(timemap, source, seconds))
