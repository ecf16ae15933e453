"""What may go wrong with a show's cues, as far as can be told before it starts."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from livealign.files.times import format_time
from livealign.frames.bands import FRAME_RATE_HZ
from livealign.reference import Reference
from livealign.reference.landmarks import find_landmarks
from livealign.show.engine.set_list import ShowPiece
from livealign.show.likeness import Likeness, find_likenesses
from livealign.show.outputs import Output
from livealign.timeline.cue import Cue

_NEAR_SOUND_FRAMES = 50  # A cue this close to a sound is on it.
_SAME_PIECE_SHARE = 0.5
_MOST_NAMED = 8


def doubts_of_cues(pieces: Sequence[ShowPiece], receivers: Sequence[Output]) -> Iterator[str]:
    """Yield a line for cues past the end, and for numbers that are doubled or missing."""
    for piece in pieces:
        where, cues = _within(pieces, piece), piece.cue_list.cues
        if late := [x for x in cues if x.time > piece.duration and not x.is_manual]:
            yield (
                f"{where}cues from number {late[0].number} on lie after the reference's end, "
                f"{format_time(piece.duration)}, and will never fire. Check their times."
            )
        counts = defaultdict(list)
        for cue in cues:
            counts[cue.desk_number].append(cue)
        unnumbered = counts.pop("", [])
        if unnumbered and any(
            x.is_by_number and not x.message_for(unnumbered[0]) for x in receivers
        ):
            yield f"{where}the desk gets nothing for {_named(unnumbered)}, with no number."
        if doubled := [number for number, same in counts.items() if same[1:]]:
            yield f"{where}more than one cue has the number {_listed(doubled)}. Give each its own."
    yield from _doubled_between(pieces, receivers)


def _doubled_between(pieces: Sequence[ShowPiece], receivers: Sequence[Output]) -> Iterator[str]:
    for receiver in (each for each in receivers if each.is_by_number):
        owners = defaultdict(set)
        for cue in (cue for piece in pieces for cue in piece.cue_list.cues):
            owners[receiver.message_for(cue)].add(cue.piece)
        shared = (numbers for message, numbers in owners.items() if message and len(numbers) > 1)
        if numbers := next(shared, None):
            yield (
                f"{receiver} gets the same cue numbers from "
                f"{_listed([pieces[n - 1].name for n in sorted(numbers)])}. Number the cues "
                "through the night, or give the output a message with {piece} in it, such as "
                'cue = "/eos/cue/{piece}/{desk_number}/fire".'
            )


def doubts_of_sound(
    pieces: Sequence[ShowPiece], references: Mapping[int, Reference]
) -> Iterator[str]:
    """Yield a line for cues in silence, and for passages that the follower may confuse."""
    for number, reference in references.items():
        piece, audible = pieces[number - 1], find_landmarks(reference).audible

        def is_silent(cue: Cue, audible: np.ndarray = audible) -> bool:
            place = cue.time * FRAME_RATE_HZ
            low, high = audible.searchsorted(
                [place - _NEAR_SOUND_FRAMES, place + _NEAR_SOUND_FRAMES]
            )
            return bool(low == high)

        cues = [x for x in piece.cue_list.cues if not x.is_manual and x.time <= piece.duration]
        if silent := list(filter(is_silent, cues)):
            yield (
                f"{_within(pieces, piece)}the reference is silent at {_named(silent)}, so the "
                "music cannot time that. Move it to a sound, or make it manual."
            )
    followed = [pieces[number - 1] for number in references]
    groups = defaultdict(list)
    for each in find_likenesses(list(references.values())):
        groups[each.first.reference, each.second.reference].append(each)
    for (first, second), likenesses in groups.items():
        yield from _confusions(pieces, followed[first], followed[second], likenesses)


def _confusions(
    pieces: Sequence[ShowPiece], first: ShowPiece, second: ShowPiece, likenesses: Sequence[Likeness]
) -> Iterator[str]:
    longest = max(each.first.stop - each.first.start for each in likenesses)
    if first is not second and longest > _SAME_PIECE_SHARE * min(first.duration, second.duration):
        yield (
            f"{first.name} and {second.name} are too alike to tell apart, so any of their cues "
            "may fire for the other. Keep to the order, or say which piece is next."
        )
        return
    for likeness in likenesses:
        sides, has_cues = [], False
        for piece, (_, start, stop) in zip((first, second), likeness, strict=True):
            cues = [x for x in piece.cue_list.cues if start <= x.time <= stop and not x.is_manual]
            name = "" if first is second else f"{piece.name} at "
            span = f"{name}{format_time(start, decimals=0)} to {format_time(stop, decimals=0)}"
            sides.append(f"{span} ({_named(cues)})" if cues else span)
            has_cues |= bool(cues)
        if has_cues or first is not second:
            where = _within(pieces, first) if first is second else ""
            yield f"{where}{sides[0]} sounds like {sides[1]}. After a jump, watch those."


def _within(pieces: Sequence[ShowPiece], piece: ShowPiece) -> str:
    return f"in {piece.name}, " if pieces[1:] else ""


def _named(cues: Sequence[Cue]) -> str:
    names = [cue.desk_number or repr(cue.label[:20]) for cue in cues]
    return f"cue{'s' if cues[1:] else ''} {_listed(names)}"


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if names[_MOST_NAMED:] else ""
    return ", ".join(names[:_MOST_NAMED]) + more
