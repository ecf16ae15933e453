"""A show's pieces, whether given as `[[piece]]` tables, or as one reference or several."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, fields
from os import PathLike
from pathlib import Path
from typing import Any

from livealign.errors import InputError
from livealign.model.pitch import PitchLimits
from livealign.reference import Reference
from livealign.show.cache import Wanted, load_references
from livealign.show.schema import checked
from livealign.show.settings import File, PieceTable, ShowSettings, blame, show_file_of

_INHERITED = [each.name for each in fields(PieceTable)][5:]


@dataclass(frozen=True, kw_only=True)
class PlannedPiece(PieceTable):
    """A piece's table, completed from the show's settings."""

    number: int
    settings: ShowSettings

    @property
    def cue_file(self) -> Path | None:
        """The one that is named, or else the one that the editor would make."""
        if self.cues or not self.reference:
            return Path(self.cues) if self.cues else None
        reference = Path(self.reference)
        return reference.parent / f"{reference.stem}.cues.csv"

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


def load_pieces(
    pieces: Sequence[PlannedPiece], progress: Callable[[float], None] | None
) -> dict[int, Reference]:
    """Return the reference of each piece that has one, by the piece's number."""
    wanted = {
        x.number: Wanted(Path(x.reference), x.content, x.reference_channel, x.reference_track)
        for x in pieces
        if x.reference
    }
    owners = [pieces[number - 1] for number in wanted]
    references = load_references(
        [*wanted.values()], lambda n: owners[n].blame("reference"), progress
    )
    return dict(zip(wanted, references, strict=True))


def files_read(settings: ShowSettings, pieces: Sequence[PlannedPiece]) -> list[Path]:
    named = [name for each in pieces for name in (each.reference, each.cue_file, each.video)]
    return [Path(each) for each in (*named, settings.input, show_file_of(settings)) if each]


def _tables(settings: ShowSettings) -> list[dict[str, Any]]:
    if settings.piece:
        for name in ("reference", "cues", "video"):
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
    return tables


def _checked(settings: ShowSettings, index: int) -> dict[str, Any]:
    given = {key: value for key, value in settings.piece[index].items() if value is not None}
    return checked(PieceTable, given, lambda key: blame(settings, "piece", index, key))


def _listed(files: File | Sequence[File] | None) -> Sequence[File]:
    return () if not files else [files] if isinstance(files, str | PathLike) else files
