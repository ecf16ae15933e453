"""The files of a piece that the pages may have. They get no others of the show's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from aiohttp import web

from livealign.labels.reading import Reading
from livealign.reference import Reference


@dataclass(frozen=True, kw_only=True, eq=False)
class Material:
    reference: Reference | None
    recording: Path | None  # The reference's file,
    channel: int | None  # and what is heard of it.
    track: int | None
    bars: str | None
    score: Path | None  # MusicXML or MEI, which the reference's bars are of.
    video: Path | None
    cue_file: Path | None  # It need not exist yet,
    beat_file: Path | None  # nor this. There is none if a score has the beats.
    reading_of: Callable[[Path], Reading]  # With the piece's units.
    timecode_at: Callable[[float], str] | None  # Given seconds, if the show sends timecode.
    fixed_cues: list[tuple[float, str]]  # Those that the show file gives a time, and their labels.


def material_for(request: web.Request, materials: Mapping[int, Material]) -> Material:
    if (found := materials.get(int(request.match_info["piece"]))) is None:
        raise web.HTTPNotFound(text="The show has no such piece.")
    return found
