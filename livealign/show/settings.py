"""A show's settings, from flags, from Python or from a show file."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, Self

from livealign.errors import prefixed
from livealign.frames.extractor import Content
from livealign.show.engine.cues import Skipped
from livealign.show.showfile import ShowFile

File = str | PathLike[str]


@dataclass(frozen=True, kw_only=True)
class ShowSettings:
    """Each field is the flag of `livealign follow`, and the show file's key, of the same name.

    `output` and `cue` hold the show file's tables of those names, as dictionaries.
    """

    reference: File | None = None
    content: Content | None = None
    device: str | int | None = None
    channel: int | None = None
    input: File | None = None
    pcm: str | None = None
    fast: bool = False
    osc: str | Sequence[str] = ()
    log: File | None = None
    record: File | None = None
    refine: File | None = None
    start: str | float | None = None
    key: int | None = None
    tuning: float | None = None
    no_jumps: bool = False
    cues: File | None = None
    skipped: Skipped = "none"
    offset: float = 0.0
    disarmed: bool = False
    control: str | int | None = None
    allow: str | Sequence[str] = ()
    monitor: str | int | None = None
    token: str | None = None
    output: Sequence[Mapping[str, Any]] = ()
    cue: Sequence[Mapping[str, Any]] = ()
    _file: ShowFile | None = field(default=None, repr=False, compare=False)

    @classmethod
    def load(cls, path: File) -> Self:
        """Read a show file. Paths in it are relative to its folder."""
        file = ShowFile(Path(path))
        return cls(**file.values, _file=file)


def overridden(settings: ShowSettings, changes: dict[str, Any]) -> ShowSettings:
    """Apply flags. An input file and a device take the place of each other."""
    if "input" in changes or "device" in changes:
        changes = {"input": None, "device": None} | changes
    return replace(settings, **changes)


def blame(settings: ShowSettings, name: str, *within: str | int) -> AbstractContextManager[None]:
    """Put the show file's line before any error within, if that is where the setting came from."""
    file = settings._file
    if file and name in file.values and file.values[name] is getattr(settings, name):
        return prefixed(file.where(name, *within))
    return prefixed("")


def files_read(settings: ShowSettings) -> list[Path]:
    named = (
        settings.reference,
        settings.input,
        settings.cues,
        settings._file and settings._file.path,
    )
    return [Path(each) for each in named if each]
