"""`livealign report`."""

from itertools import zip_longest
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

from livealign.aligner.aligner import align
from livealign.cli.arguments import (
    Bars,
    Channel,
    ReferenceChannel,
    ReferenceTrack,
    Track,
    load_reference,
)
from livealign.cli.report_night import read_night
from livealign.cli.terminal import progress_bar, say
from livealign.files import kinds
from livealign.files.outputs import check_outputs
from livealign.reference.sound import open_sound
from livealign.studio import mending
from livealign.studio.report import Playing, Take, check_report_size, write_report
from livealign.timeline.alignment import Alignment

_REPEAT = "of the first take; repeat it for the next ones"


def report(
    reference: Annotated[
        Path,
        Argument(metavar="REFERENCE", help="A recording, a score or MIDI. With --show, the night."),
    ],
    output: Annotated[Path, Option("--output", "-o", metavar="HTML", help="The page to write.")],
    live: Annotated[
        list[Path] | None, Argument(metavar="LIVE...", help="One take or more.")
    ] = None,
    maps: Annotated[
        list[Path] | None,
        Option("--map", metavar="CSV|JSON", help=f"The map {_REPEAT}. It is not aligned again."),
    ] = None,
    anchors: Annotated[
        list[Path] | None, Option(metavar="CSV", help=f"The anchors, to edit, {_REPEAT}.")
    ] = None,
    log: Annotated[
        list[Path] | None, Option(metavar="CSV", help=f"The live log {_REPEAT}.")
    ] = None,
    show: Annotated[
        Path | None,
        Option(metavar="TOML", help="Report on a night of this show. --map then names its maps."),
    ] = None,
    events: Annotated[
        Path | None,
        Option(metavar="CSV", help="With --show: the night's events, to time its cues."),
    ] = None,
    channel: Channel = None,
    track: Track = None,
    reference_channel: ReferenceChannel = None,
    reference_track: ReferenceTrack = None,
    bars: Bars = None,
) -> None:
    """Write a page that shows takes beside their reference, plays them, and mends their maps."""
    live, maps, anchors, log = live or [], maps or [], anchors or [], log or []
    inputs = [reference, *live, *maps, *anchors, *log, show, events]
    check_outputs((output, kinds.REPORT), inputs=inputs)
    if show:
        if reference_channel or reference_track or bars:
            raise BadParameter("with --show, the show file says what to hear of a reference.")
        if len(log) > 1:
            raise BadParameter("a night has one log.")
        night = read_night(
            show,
            [reference, *live],
            maps=maps,
            anchors=anchors,
            log=log[0] if log else None,
            events=events,
            channel=channel,
            track=track,
        )
        title, takes = f"{night.sound.path.name}, a night of {show.name}", [night]
    else:
        if not live:
            raise BadParameter("give a take after the reference, or a show file with --show.")
        if events:
            raise BadParameter("--events needs --show, which says where the cues belong.")
        for name, paths in (("logs", log), ("maps", maps), ("files of anchors", anchors)):
            if len(paths) > len(live):
                raise BadParameter(f"there are more {name} than takes.")
        title = f"Takes of {reference.name}"
        takes = _read_takes(
            reference,
            live,
            maps=maps,
            anchors=anchors,
            logs=log,
            of_take={"channel": channel, "track": track},
            of_reference={"channel": reference_channel, "track": reference_track, "bars": bars},
        )
    with progress_bar("Encoding the sound") as progress:
        write_report(title, takes, output, progress)
    say(f"Wrote {output}. Open it in a browser.")


def _read_takes(
    reference: Path,
    live: list[Path],
    *,
    maps: list[Path],
    anchors: list[Path],
    logs: list[Path],
    of_take: dict[str, Any],
    of_reference: dict[str, Any],
) -> list[Take]:
    sound = open_sound(reference, **of_reference)
    files = [open_sound(path, **of_take) for path in live]
    check_report_size([sound, *files])
    # Every file is read before the first take is aligned, so that a refusal comes at once.
    saved = [mending.load_map(x, sound, file) for x, file in zip(maps, files, strict=False)]
    pins = [mending.load_anchors(x, sound, file) for x, file in zip(anchors, files, strict=False)]
    pins += [mending.NO_ANCHORS] * (len(live) - len(pins))
    logged = [Alignment.load(path) for path in logs]
    if len(saved) < len(live):
        loaded = load_reference(reference, None, **of_reference)
        for number in range(len(saved), len(live)):
            with progress_bar(f"Aligning take {number + 1} of {len(live)}") as progress:
                saved.append(
                    align(
                        loaded,
                        live[number],
                        anchors=pins[number],
                        channel=of_take["channel"],
                        track=of_take["track"],
                        progress=progress,
                    )
                )
    flags = {f"--{name}": value for name, value in of_take.items()}
    flags |= {f"--reference-{name}": value for name, value in of_reference.items()}
    flags["--bars"] = flags.pop("--reference-bars")
    outputs = [mending.mended_path(*pair) for pair in zip_longest(live, maps)]
    names = [mending.anchors_name(path) for path in outputs]
    takes = []
    for number, (file, log) in enumerate(zip_longest(files, logged)):
        name = Path(names[number])
        if names.count(name.name) > 1:  # As with monday/take.wav and tuesday/take.wav.
            name = name.with_stem(f"{name.stem}-{number + 1}")
        plan = mending.plan_mending(
            reference,
            file.path,
            flags,
            anchors=pins[number],
            anchors_path=anchors[number] if number < len(anchors) else name,
            output=outputs[number],
        )
        takes.append(Take(file, [Playing("", sound, saved[number], plan)], log))
    return takes
