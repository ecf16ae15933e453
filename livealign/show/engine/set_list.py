"""Which piece the show is in.

That is mostly the follower's. But a piece may have no reference, and the show stays in a piece
until the follower is sure of another, or until its last manual cue has had its GO.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf

from livealign.follow import Follower
from livealign.show.engine.cues import CueList
from livealign.timeline.beats import NO_COUNT, BeatGrid
from livealign.timeline.cue import Cue
from livealign.timeline.position import Position, State


@dataclass(eq=False)
class ShowPiece:
    number: int  # From 1, in the planned order.
    name: str
    duration: float  # Zero if it has no reference.
    cue_list: CueList
    grid: BeatGrid | None = None

    @property
    def has_reference(self) -> bool:
        return self.duration > 0


class SetList:
    """The follower knows the pieces that have a reference, in the same order.

    Attributes
    ----------
    current : ShowPiece
    announced : ShowPiece or None
        The one that the operator says is next, while another is being played.
    """

    def __init__(self, pieces: Sequence[ShowPiece], follower: Follower) -> None:
        self.pieces, self.follower = tuple(pieces), follower
        self._followed = [each for each in pieces if each.has_reference]
        self.current = self._previous = pieces[0]
        self.announced: ShowPiece | None = None
        self._shown = self._heard = follower.position
        self.replace_grids([each.grid for each in pieces])

    def replace_grids(self, grids: Sequence[BeatGrid | None]) -> None:
        for piece, grid in zip(self.pieces, grids, strict=True):
            piece.grid = grid
        self.follower.grids = [each.grid for each in self._followed]

    @property
    def top(self) -> float:
        """The seconds at which the follower waits for the current piece."""
        piece = self.current
        return self.follower.tops[self._followed.index(piece)] if piece.has_reference else 0.0

    @property
    def upcoming(self) -> ShowPiece | None:
        """The piece in which GO goes on, after the current one's last cue."""
        later = (each for each in self.pieces[self.current.number :] if each.cue_list.next_cue)
        return self.announced or next(later, None)

    @property
    def next_cue(self) -> Cue | None:
        """The one that GO fires."""
        if (cue := self.current.cue_list.next_cue) or not (piece := self.upcoming):
            return cue
        return next(iter(piece.cue_list.cues), None) if self.announced else piece.cue_list.next_cue

    def languages(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(x for each in self.pieces for x in each.cue_list.languages))

    def translations(self, cue: Cue) -> dict[str, str]:
        return self.pieces[cue.piece - 1].cue_list.translations.get(cue, {})

    def follow(self, heard: Position) -> None:
        """Move to another piece, if what the follower has heard calls for it."""
        current, piece = self.current, self._followed[heard.piece - 1]
        is_waiting = heard.state is State.WAITING
        has_ended = self._shown.state is State.ENDED
        is_over = has_ended and (is_waiting or self._shown.reference_time >= current.duration)
        if heard.state is State.FOLLOWING and heard.cue_time is not None:
            if piece is not current:
                self._enter(piece)
        elif not current.has_reference or (has_ended and current.cue_list.is_waiting):
            return
        elif is_over and (spoken := self._spoken_next()):
            self._enter(spoken)
        elif is_waiting and (piece is not current or piece is self.announced):
            self._enter(piece)

    def view(self, heard: Position) -> Position:
        """Return the follower's position as the show gives it out: in the current piece."""
        current, shown = self.current, self._shown
        is_heard, is_new = self._followed[heard.piece - 1] is current, shown.piece != current.number
        jumps = shown.jumps + (1 if is_new else is_heard * (heard.jumps - self._heard.jumps))
        position = self._heard = heard
        if not is_heard:
            is_over = State.WAITING is heard.state or State.ENDED is shown.state
            state = State.ENDED if is_over else State.SEARCHING
            state = state if current.has_reference else State.WAITING
            position = replace(
                heard,
                reference_time=min(inf if is_new else shown.reference_time, current.duration),
                state=State.HOLDING if heard.state is State.HOLDING else state,
                confidence=0.0,
                cue_time=None,
                **NO_COUNT._asdict(),
            )
        if (position.piece, position.jumps) != (current.number, jumps):
            position = replace(position, piece=current.number, jumps=jumps)
        self._shown = position
        return position

    def announce(self, piece: ShowPiece) -> None:
        """Make a piece the next one: at once, unless another is being played."""
        heard = self.follower.position
        self._expect(piece)
        if heard.state is State.FOLLOWING or heard.cue_time is not None:
            self.announced = piece
        else:
            self._enter(piece)
        if piece is not self.current or not self.announced:
            piece.cue_list.rewind()

    def seek(self, piece: ShowPiece, seconds: float, *, seconds_ago: float = 0.0) -> None:
        if piece.has_reference:
            number = self._followed.index(piece) + 1
            self.follower.seek(seconds, piece=number, seconds_ago=seconds_ago)
        elif piece is not self.current:
            self.follower.seek(self.follower.position.reference_time)  # It stops following.
            self._expect(piece)
        if piece is not self.current:
            self._enter(piece)

    def rewind(self) -> None:
        """Wait for the start of the current piece, as if nothing had been played."""
        if self.current.has_reference:
            self.seek(self.current, self.top)
        self.follower.rewind()
        self.announced = None
        for each in self.pieces:
            each.cue_list.rewind()

    def go(self) -> Cue | None:
        """Return the next cue, if there is one, and tell the follower that its place has come."""
        if not (cue := self.next_cue):
            return None
        piece, is_in_next_piece = self.pieces[cue.piece - 1], not self.current.cue_list.next_cue
        cue_list, is_followed = piece.cue_list, self._shown.state in (State.FOLLOWING, State.ENDED)
        # A manual cue's time is only its place in the order, so the music knows better.
        is_evidence = not (cue.is_manual and (is_followed or cue_list.is_waiting))
        if is_in_next_piece:
            if self.announced:
                cue_list.rewind()
            self.seek(piece, 0.0)
        cue_list.go()
        if piece.has_reference and (is_evidence or is_in_next_piece):
            jumps, number = self.follower.position.jumps, self._followed.index(piece) + 1
            self.follower.confirm(min(cue.time, piece.duration), piece=number)
            if self.follower.position.jumps != jumps or is_in_next_piece:
                cue_list.resume(cue.time, cue.number)
        return cue

    def back(self) -> None:
        """Stand by on the cue before. Where no music has been heard, the follower goes too."""
        piece, is_waiting = self.current, self._shown.state is State.WAITING
        if is_waiting and not piece.cue_list.standby and self._previous.cue_list.standby:
            self._enter(self._previous)
            self.current.cue_list.back(is_passed=True)
            return
        piece.cue_list.back()
        cue = piece.cue_list.next_cue
        if is_waiting and piece.has_reference and cue and cue.time < self._shown.reference_time:
            self.seek(piece, cue.time)
        if is_waiting and cue:
            piece.cue_list.go_to(min(cue.time, self._shown.reference_time), cue.number - 1)

    def _spoken_next(self) -> ShowPiece | None:
        """Return the next piece, if it has no reference."""
        piece = self.announced or next(iter(self.pieces[self.current.number :]), None)
        is_done = piece and piece.cue_list.cues and not piece.cue_list.next_cue
        return piece if piece and not piece.has_reference and not is_done else None

    def _expect(self, piece: ShowPiece) -> None:
        """Have the follower wait for this piece, or for the first after it that it can hear."""
        later = (n for n, each in enumerate(self._followed, 1) if each.number >= piece.number)
        if number := next(later, None):
            self.follower.expect(number)

    def _enter(self, piece: ShowPiece) -> None:
        self._previous, self.current, self.announced = self.current, piece, None
