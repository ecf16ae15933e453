"""A page that explains maps, plays them and mends them. It is one file, with the sound inside."""

import json
from collections.abc import Callable, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

from livealign.errors import InputError
from livealign.files import kinds
from livealign.files.outputs import replacing
from livealign.reference.sound import Sound
from livealign.studio.lateness import CueTiming, summarise
from livealign.studio.mending import Mending
from livealign.studio.report_map import describe_map
from livealign.studio.report_sound import pack_sound
from livealign.timeline.alignment import Alignment

MAX_REPORT_HOURS = 10  # Of sound in all. Browsers refuse a text of 512 MB.

# They are joined into one module, in this order.
_SCRIPTS = "basics", "map", "view", "player", "anchors", "draw", "charts", "lists", "controls"


class Playing(NamedTuple):
    """One map. A take has one, and a night has one for each time that a piece was played."""

    name: str  # Empty, unless it is of a set list.
    reference: Sound
    alignment: Alignment
    mending: Mending


class Take(NamedTuple):
    sound: Sound
    playings: Sequence[Playing]
    log: Alignment | None = None
    cues: Sequence[CueTiming] | None = None


def check_report_size(sounds: Sequence[Sound]) -> None:
    hours = sum(sound.duration for sound in sounds) / 3600
    if hours > MAX_REPORT_HOURS:
        raise InputError(
            f"A report holds {MAX_REPORT_HOURS} hours of sound, and this would be {hours:.1f} with "
            "the references. Give fewer takes or maps, or split the recording."
        )


def write_report(
    title: str, takes: Sequence[Take], output: Path, progress: Callable[[float], None]
) -> None:
    references = dict.fromkeys(each.reference for take in takes for each in take.playings)
    sounds = [*references, *(take.sound for take in takes)]
    total_seconds, done_seconds = max(sum(sound.duration for sound in sounds), 1.0), 0.0

    def advance(seconds: float) -> None:
        nonlocal done_seconds
        done_seconds += seconds
        progress(min(done_seconds / total_seconds, 1.0))

    packed = [pack_sound(sound, advance) for sound in sounds]
    data = {
        "title": title,
        "recordings": [
            {"name": sound.path.name, "duration": each.seconds, "peaks": each.peaks}
            for sound, each in zip(sounds, packed, strict=True)
        ],
        "takes": [_describe(take, sounds) for take in takes],
        "sounds": [each.opus for each in packed],
    }
    before, after = _page().split("/* data */")
    with replacing(output, kinds.REPORT) as file:
        file.write(before.encode())
        for text in json.JSONEncoder(separators=(",", ":"), allow_nan=False).iterencode(data):
            # With no "<" in the data, no file's name can end the script that holds it.
            file.write(text.replace("<", "\\u003c").encode())
        file.write(after.encode())


def _page() -> str:
    def read(name: str) -> str:
        return files("livealign.studio").joinpath("page", name).read_text("utf-8")

    script = "\n".join(read(f"{name}.js") for name in _SCRIPTS)
    page = read("report.html").replace("/* style */", read("report.css"))
    return page.replace("/* script */", script)


def _describe(take: Take, sounds: list[Sound]) -> dict[str, Any]:
    maps = [
        {
            "name": each.name,
            "reference": sounds.index(each.reference),
            **describe_map(each.alignment, take.log),
            **each.mending._asdict(),
        }
        for each in take.playings
    ]
    described: dict[str, Any] = {"recording": sounds.index(take.sound), "maps": maps}
    if take.cues is not None:
        described["cues"] = [each._asdict() for each in take.cues]
        described["cue_summary"] = summarise(take.cues)
    return described
