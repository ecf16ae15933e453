"""What a night leaves behind: the log, the events, the recording and the refined maps."""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from livealign.aligner.aligner import align, align_excerpts
from livealign.audio.files import further_parts
from livealign.errors import InputError, LivealignError, MismatchError
from livealign.files import kinds
from livealign.files.outputs import check_outputs, set_aside
from livealign.files.times import format_time
from livealign.reference import Reference
from livealign.show.engine.dispatch import Sink
from livealign.show.pieces import PlannedPiece, files_read
from livealign.show.settings import ShowSettings, blame
from livealign.show.sinks.log import EventLog, Log
from livealign.show.sinks.playings import Playings
from livealign.show.sinks.recorder import Recorder
from livealign.show.sources.streams import Source
from livealign.timeline.alignment import Alignment

_NIGHT_KINDS = {"log": kinds.LOG, "events": kinds.EVENTS, "record": kinds.RECORDING}
_KINDS = _NIGHT_KINDS | {"refine": kinds.MAP}
_MAX_NAME_CHARACTERS = 40


class Refined(NamedTuple):
    piece: int
    alignment: Alignment
    path: Path | None


class NightFiles:
    """Their names are checked when this is made, and nothing is written until `open`."""

    def __init__(self, settings: ShowSettings, pieces: Sequence[PlannedPiece]) -> None:
        self._names, self._playings = [each.name for each in pieces], Playings()
        named = {name: getattr(settings, name) for name in _KINDS}
        self._paths = {name: Path(value) for name, value in named.items() if value}
        self._is_spare_copy = False
        if settings.refine and not settings.record:
            self._paths["record"] = Path(settings.refine).with_suffix(".recording.wav")
            self._is_spare_copy = bool(settings.input) and str(settings.input) != "-"
        self._refined: list[Refined] | None = None
        taken = files_read(settings, pieces)
        for name, path in self._paths.items():
            with blame(settings, name):
                for part in (path, *further_parts(path)) if name == "record" else (path,):
                    check_outputs((part, _KINDS[name]), inputs=taken)
            taken.append(path)

    def open(self, source: Source, say: Callable[[str], None]) -> Iterator[Sink]:
        paths = [path for name, path in self._paths.items() if name in _NIGHT_KINDS]
        # A link stays where it is, and goes on leading to tonight's file.
        paths = [path.resolve() if path.is_symlink() else path for path in paths]
        if moved := set_aside([[path, *further_parts(path)] for path in paths]):
            kept = ", ".join(f"{old} as {new.name}" for old, new in moved)
            say(f"Kept from an earlier run: {kept}")
        if path := self._paths.get("record"):
            yield Recorder(path, sample_rate=source.sample_rate, channels=source.channels)
            yield self._playings
            if not self._is_spare_copy:
                say(f"Recording to {path}")
        if path := self._paths.get("log"):
            yield Log(path, is_set_list=len(self._names) > 1)
        if path := self._paths.get("events"):
            yield EventLog(path)

    def refine(
        self, references: dict[int, Reference], progress: Callable[[float], None] | None
    ) -> list[Refined]:
        """Return a map for each playing of a piece. Without a set list, the whole night is one."""
        if self._refined is not None:
            return self._refined
        recording = self._paths.get("record")
        if not recording or not recording.exists():
            raise InputError("Nothing was recorded. Set record or refine, then run the show.")
        try:
            if len(self._names) == 1:
                alignment = align(references[1], recording, progress=progress)
                refined = [Refined(1, alignment, self._paths.get("refine"))]
            else:
                refined = list(self._refine_pieces(references, recording, progress))
            for each in refined:
                if each.path:
                    each.alignment.save(each.path)
        except LivealignError as error:
            raise type(error)(f"{error} The recording is kept as {recording}.") from None
        if self._is_spare_copy:  # The input file has the same sound.
            for part in (recording, *further_parts(recording)):
                part.unlink()
        self._refined = refined
        return refined

    def _refine_pieces(
        self,
        references: dict[int, Reference],
        recording: Path,
        progress: Callable[[float], None] | None,
    ) -> Iterator[Refined]:
        spans = self._playings.spans({n: each.duration for n, each in references.items()})
        if not spans:
            raise MismatchError("No piece of the set list was heard, so there is no map.")
        excerpts = [(references[piece], start, stop) for piece, start, stop in spans]
        found = align_excerpts(excerpts, recording, progress or (lambda _: None))
        for count, ((piece, start, _), alignment) in enumerate(zip(spans, found, strict=True), 1):
            name, path = self._names[piece - 1], self._paths.get("refine")
            if not alignment:
                warnings.warn(
                    f"{name}, from {format_time(start)}, could not be aligned, and has no map.",
                    stacklevel=2,
                )
                continue
            words = "-".join(re.findall(r"\w+", name))[:_MAX_NAME_CHARACTERS]
            path = path and path.with_stem(f"{path.stem}-{count:02}-{words}")
            yield Refined(piece, replace(alignment, piece=piece), path)
