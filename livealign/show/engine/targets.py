"""What the operator's words stand for: a piece, a cue, a bar or a time."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from livealign.errors import InputError
from livealign.files.places import parse_place
from livealign.files.times import is_time, parse_time
from livealign.follow.follower import check_within
from livealign.show.engine.commands import CuePlace
from livealign.show.engine.cues import normalised
from livealign.show.engine.set_list import ShowPiece
from livealign.timeline.cue import Cue
from livealign.timeline.places import find_seconds

_BY_NUMBER = re.compile(r"(?:#|cue\b)\s*(\S+)", re.IGNORECASE)


class Place(NamedTuple):
    piece: ShowPiece
    seconds: float
    cue_index: int | None = None  # Of the cue that was named.


def find_piece(pieces: Sequence[ShowPiece], target: int | str) -> ShowPiece:
    """Find a piece by its name, its number, or a part of its name that no other has."""
    wanted = normalised(str(target).strip()).casefold()
    names = [(normalised(each.name).casefold(), each) for each in pieces]
    named = [each for name, each in names if name == wanted and isinstance(target, str)]
    numbered = [each for each in pieces if str(each.number) == wanted]
    alike = [each for name, each in names if wanted in name and not wanted.lstrip("-").isdigit()]
    if len(found := named or numbered or alike) == 1 and wanted:
        return found[0]
    cause = "More than one piece is" if found[1:] else "No piece is"
    raise InputError(f"{cause} {str(target)[:40]!r}. Give its number, 1 to {len(pieces)}.")


def find_place(
    pieces: Sequence[ShowPiece], current: ShowPiece, target: float | str | CuePlace
) -> Place:
    """Find seconds, a label, `cue 12.5`, `bar 12` or a time, in the current piece before others."""
    if isinstance(target, CuePlace):
        piece, index = find_piece(pieces, target.piece), target.number - 1
        if not 0 <= index < len(piece.cue_list.cues):
            raise InputError(f"{piece.name} has no cue {target.number}. Choose another.")
        return _within(Place(piece, piece.cue_list.cues[index].time, index))
    if isinstance(target, str):
        text, others = target.strip(), [*pieces[current.number :], *pieces[: current.number - 1]]
        cue = _find_cue([current], text)
        if not cue and current.grid and (place := parse_place(text)):
            return _within(Place(current, find_seconds(current.grid, place)))
        if not cue and not is_time(text):
            cue = _find_cue(others, text, may_be_place=False)
            if not cue and (place := parse_place(text)):
                find_seconds(None, place)  # It says that there are no bars.
            if not cue:
                raise InputError(
                    f"Cannot read {target[:40]!r} as a time or find it as a label. "
                    "Give a cue's label, a number as in 'cue 12.5', or a time such as 1:23.5."
                )
        if cue:
            return _within(Place(pieces[cue.piece - 1], cue.time, cue.number - 1))
        target = parse_time(text)
    if not current.has_reference:
        raise InputError(f"{current.name} has no reference, so it has no times. Name a cue.")
    return _within(Place(current, float(target)))


def _within(place: Place) -> Place:
    if place.piece.has_reference:
        check_within(place.seconds, place.piece.duration)
    return place


def _find_cue(pieces: Sequence[ShowPiece], text: str, *, may_be_place: bool = True) -> Cue | None:
    lists = [each.cue_list for each in pieces]
    labelled = (x.labelled(text, fold) for fold in (str, str.casefold) for x in lists)
    if (cue := next(filter(None, labelled), None)) or not (match := _BY_NUMBER.fullmatch(text)):
        return cue
    number = match[1].replace(",", ".").casefold()
    cues = (cue for x in lists if x.has_desk_numbers or may_be_place for cue in x.cues)
    return next((cue for cue in cues if cue.desk_number.casefold() == number), None)
