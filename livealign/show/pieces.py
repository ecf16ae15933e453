"""A show's pieces, whether given as `[[piece]]` tables, or as one reference or several."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, fields
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from livealign.errors import InputError
from livealign.files.places import ScorePlace
from livealign.files.signatures import is_notes
from livealign.model.pitch import PitchLimits
from livealign.reference import Reference
from livealign.reference.beat_labels import read_beats
from livealign.show.cache import Wanted, load_references
from livealign.show.schema import checked
from livealign.show.settings import File, PieceTable, ShowSettings, blame, show_file_of
from livealign.timeline.beats import BeatGrid
from livealign.timeline.places import find_seconds

_OWN = "reference", "cues", "video", "beats", "bars", "takes"
_INHERITED = [x.name for x in fields(PieceTable) if x.name not in (*_OWN, "name", "cue")]


@dataclass(frozen=True, kw_only=True)
class PlannedPiece(PieceTable):
    """A piece's table, completed from the show's settings."""

    number: int
    settings: ShowSettings

    @property
    def cue_file(self) -> Path | None:
        """The one that is named, or else the one that the editor would make."""
        return Path(self.cues) if self.cues else self._beside_reference("cues")

    @property
    def beat_file(self) -> Path | None:
        """Likewise, unless a score has the beats."""
        if self.beats:
            return None if self.score else Path(self.beats)
        return self._beside_reference("beats")

    @cached_property
    def score(self) -> Path | None:
        """The MIDI file or the score that is given as `beats`."""
        with self.blame("beats"):
            return Path(self.beats) if self.beats and is_notes(Path(self.beats)) else None

    @property
    def own_bars(self) -> str | None:
        """The order of bars, if it is the reference's."""
        return None if self.score else self.bars

    @property
    def take_files(self) -> tuple[Path, ...]:
        return tuple(map(Path, _listed(self.takes)))

    def grid(self, reference: Reference) -> BeatGrid | None:
        """Read the file of beats as it is now, if there is one."""
        path = self.beat_file
        if not path or not (self.beats or (path.is_file() and not reference.beats)):
            return reference.beats
        with self.blame("beats"):
            return read_beats(path, reference.duration)

    def _beside_reference(self, kind: str) -> Path | None:
        path = Path(self.reference) if self.reference else None
        return path.parent / f"{path.stem}.{kind}.csv" if path else None

    def blame(self, key: str, *within: str | int) -> AbstractContextManager[None]:
        """Put the line of this key, the piece's or the show's, before any error within."""
        index, tables = self.number - 1, self.settings.piece
        if tables and (key in tables[index] or key not in _INHERITED):
            return blame(self.settings, "piece", index, key, *within)
        return blame(self.settings, key, *within)


def plan_pieces(settings: ShowSettings) -> list[PlannedPiece]:
    pieces, shared = [], {name: getattr(settings, name) for name in _INHERITED}
    for number, table in enumerate(_tables(settings), 1):
        stem = Path(table.get("reference") or table.get("cues") or f"Piece {number}").stem
        table = shared | table | {"name": table.get("name") or stem}
        pieces.append(piece := PlannedPiece(**table, number=number, settings=settings))
        for name in ("beats", "bars", "takes"):
            with piece.blame(name):
                if getattr(piece, name) and not piece.reference:
                    raise InputError(f"Only a piece with a reference has {name}. Give it one.")
        with piece.blame("key"):
            PitchLimits(key=piece.key)
        with piece.blame("tuning"):
            PitchLimits(tuning_cents=piece.tuning)
    if not any(each.reference for each in pieces):
        where = f"{path}:1: " if (path := show_file_of(settings)) else ""
        raise InputError(
            f'{where}The show has no reference. Write reference = "FILE" in the show file.'
        )
    return pieces


class Repertoire:
    """The pieces' references and beats. They are loaded late, so that mistakes are found early."""

    def __init__(
        self, pieces: Sequence[PlannedPiece], progress: Callable[[float], None] | None = None
    ) -> None:
        self.pieces, self._progress = pieces, progress

    @cached_property
    def references(self) -> dict[int, Reference]:
        """Of each piece that has one, by the piece's number."""
        wanted = {x.number: _wanted(x, Path(x.reference)) for x in self.pieces if x.reference}
        owners = [self.pieces[number - 1] for number in wanted]
        references = load_references(
            [*wanted.values()], lambda n: owners[n].blame("reference"), self._progress
        )
        return dict(zip(wanted, references, strict=True))

    @cached_property
    def grids(self) -> tuple[BeatGrid | None, ...]:
        """One for each piece."""
        return self.read_grids()

    def read_grids(self) -> tuple[BeatGrid | None, ...]:
        return tuple(
            x.grid(self.references[x.number]) if x.reference else None for x in self.pieces
        )

    def locate(self, piece: PlannedPiece, place: ScorePlace) -> float:
        return find_seconds(self.grids[piece.number - 1], place)


def files_read(settings: ShowSettings, pieces: Sequence[PlannedPiece]) -> list[Path]:
    named = [name for x in pieces for name in (x.reference, x.cue_file, x.video, x.beats)]
    named += [name for x in pieces for name in (x.beat_file, *x.take_files)]
    return [Path(each) for each in (*named, settings.input, show_file_of(settings)) if each]


def _wanted(piece: PlannedPiece, path: Path) -> Wanted:
    heard = piece.content, piece.reference_channel, piece.reference_track
    return Wanted(path, *heard, piece.bars, piece.score, piece.take_files)


def _tables(settings: ShowSettings) -> list[dict[str, Any]]:
    if settings.piece:
        for name in _OWN:
            with blame(settings, name):
                if getattr(settings, name):
                    raise InputError(
                        f"In a set list, each piece has its own {name}. Move it there."
                    )
        return [_checked(settings, index) for index in range(len(settings.piece))]
    tables = [{"reference": each} for each in _listed(settings.reference)]
    for name, plural in ("cues", "cue files"), ("video", "videos"):
        files = _listed(getattr(settings, name))
        if len(tables) == 1:
            files = files[-1:]  # As with any flag, the last one counts.
        with blame(settings, name):
            if tables and files and len(files) != len(tables):
                raise InputError(
                    f"There are {len(tables)} references, and {plural} for {len(files)}. "
                    "Give one for each, in the same order, or write a show file."
                )
        for table, file in zip(tables, files, strict=False):
            table[name] = file
    for name in ("beats", "bars", "takes"):
        with blame(settings, name):
            if getattr(settings, name) and tables[1:]:
                raise InputError(
                    f"In a set list, each piece has its own {name}. Write a show file."
                )
        for table in tables:
            table[name] = getattr(settings, name)
    return tables


def _checked(settings: ShowSettings, index: int) -> dict[str, Any]:
    given = {key: value for key, value in settings.piece[index].items() if value is not None}
    return checked(PieceTable, given, lambda key: blame(settings, "piece", index, key))


def _listed(files: File | Sequence[File] | None) -> Sequence[File]:
    return () if not files else [files] if isinstance(files, str | PathLike) else files
