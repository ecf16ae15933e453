"""Options that say how to read a cue sheet's times, for every command that reads one."""

from typing import Annotated

from typer import Option

TimeUnit = Annotated[
    str | None,
    Option(
        metavar="UNIT",
        help="What a cue sheet's times count: seconds, ms, minutes, frames, m.ss, or 48000Hz.",
    ),
]
FrameRate = Annotated[
    float | None, Option(metavar="RATE", help="Of frames and timecode: 24, 25, 29.97, 30.")
]
TimecodeStart = Annotated[
    str | None, Option(metavar="HH:MM:SS:FF", help="The timecode at which the recording begins.")
]
