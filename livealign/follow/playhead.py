"""From the tracker to what goes out: a smooth position, a state, and how far cues may fire."""

import numpy as np

from livealign.follow.beam import RATES, Beam
from livealign.follow.forks import Rival
from livealign.follow.tracker import Tracker
from livealign.frames.bands import FRAME_RATE_HZ
from livealign.model.detector import PASSAGE_FRAMES, PLACE_FRAMES
from livealign.model.embedding import AGES
from livealign.model.emissions import COARSE_FRAMES
from livealign.model.prior import NEAR_FRAMES, Mode, Where
from livealign.reference.landmarks import LEAD_IN_FRAMES
from livealign.timeline.position import State

_EASING = 0.25  # The share of a gap that is closed in one frame, so that video can keep up.
# Ahead of the music, the position slows to this share of the tempo, divided by one more than its
# lead in frames. Video then never freezes, and a wait of two seconds takes it a tenth further.
_CREEP = 0.2
# In a repeated figure the passage is sure, and the place in it is not. Waiting for more than this
# would make over nine cues late for each early one that it spares.
_CUE_CONFIDENCE = 0.8
_TEMPO_RATE = RATES.item(1)
_RESTING_STATES = {
    Mode.BEFORE: State.WAITING,
    Mode.PLAYING: State.SEARCHING,
    Mode.PAUSED: State.HOLDING,
    Mode.LOST: State.SEARCHING,
    Mode.AFTER: State.ENDED,
}


def creep(lead_seconds: float) -> float:
    """Return the share of the tempo at which a position moves that is ahead of the music."""
    return _CREEP / (1 + max(lead_seconds, 0) * FRAME_RATE_HZ)


class Playhead:
    """Two places that move only forwards, unless a jump is counted.

    Attributes
    ----------
    place : float
        The best guess, for display.
    played : Where
        What has surely been played, for cues. It counts only while `is_sure`.
    """

    def __init__(self, tracker: Tracker) -> None:
        self._tracker = tracker
        self.reset()

    def reset(self) -> None:
        self.piece, self.place, _ = self._tracker.expectation.home
        self.tempo, self.jumps = 1.0, 0
        self.come_home()

    def come_home(self) -> None:
        """Go to where the tracker has been told to expect the performance."""
        mode, self.played, _ = self._tracker.expectation
        if (self.piece, self.place) != self.played[:2]:
            self._jump(self.played)
        self.state, self.confidence, self.is_sure = _RESTING_STATES[mode], 0.0, False
        self._trusted: Beam | None = None

    def step(self) -> None:
        tracker, beam = self._tracker, self._tracker.beam
        if tracker.turn and self.state is State.FOLLOWING:
            self._turn(tracker.turn)
            return
        # Once sure of a beam, it stays so for as long as that is likely.
        is_kept = self.is_sure and beam is self._trusted and tracker.likely_frames > 0
        self.is_sure = tracker.is_proven or is_kept
        if self.is_sure and self._land():
            return
        if tracker.is_following and self._reaches_beam(self.piece, self.place):
            self._follow(beam)
        elif self.is_sure or tracker.likely_frames > PASSAGE_FRAMES:
            self._jump(tracker.where)
            self.state = State.FOLLOWING
        else:
            self._rest()

    def _follow(self, beam: Beam) -> None:
        gap = beam.leading_edge - self.place
        slowest = self.tempo * creep(-gap / FRAME_RATE_HZ)
        self.place += max(min(gap, max(1 / _EASING, _EASING * gap)), slowest)
        if self.is_sure and self._tracker.confidence > _CUE_CONFIDENCE:
            reached = min(beam.trailing_edge, self.place, self._tracker.forks.undecided_place - 1)
            if reached > self.played.place:
                self.played = Where(self.played.piece, reached, self.played.semitones)
        is_over = self.place >= beam.piece.landmarks.last_sound
        self.state = State.ENDED if is_over else State.FOLLOWING
        self.tempo += _TEMPO_RATE * (beam.tempo - self.tempo)
        self.confidence = self._tracker.confidence * (abs(gap) < PLACE_FRAMES)

    def _turn(self, turn: Rival) -> None:
        """Go over to the other way at a fork, with the cues still to come from its first note."""
        self._jump(self._tracker.where._replace(place=max(turn.beam.place, turn.target)))
        if self._trusted:
            self._trusted = turn.beam
            self.played = self.played._replace(place=turn.target - LEAD_IN_FRAMES)

    def _reaches_beam(self, piece: int, place: float, *, back_frames: int = PASSAGE_FRAMES) -> bool:
        """Whether no jump is needed from this place."""
        where, landmarks = self._tracker.where, self._tracker.beam.piece.landmarks
        return (
            where.piece == piece
            and where.place > place - back_frames
            and (
                where.place - place < NEAR_FRAMES
                or landmarks.sound_between(place, where.place) < NEAR_FRAMES
            )
        )

    def _land(self) -> bool:
        """Jump `played` to the beam, unless the way there has been played. Say whether it did."""
        beam, where = self._tracker.beam, self._tracker.where
        is_near = self._reaches_beam(*self.played[:2], back_frames=NEAR_FRAMES)
        if beam is self._trusted and is_near:
            return False
        self._trusted = beam
        landing = self._change_point()
        left_out = beam.piece.landmarks.sound_between(self.played.place, landing)
        if is_near and left_out < PASSAGE_FRAMES:
            return False
        self.played, self.state = where._replace(place=landing), State.FOLLOWING
        is_shown = self.place > landing and self._reaches_beam(self.piece, self.place)
        self._jump(where._replace(place=self.place) if is_shown else self.played)
        return True

    def _change_point(self) -> float:
        """Return where the beam's passage began, so that a cue on its first note still fires."""
        beam, (_, places, similarities) = self._tracker.beam, self._tracker.retrace()
        # A cue is stale by the clock, so a slow performance reaches back over fewer places.
        earliest = beam.place - NEAR_FRAMES * min(beam.mean_tempo, 1)
        recent = similarities[places > earliest + PLACE_FRAMES]
        usual = recent[: PASSAGE_FRAMES // COARSE_FRAMES].mean()
        threshold = beam.piece.parameters.searching.par * usual
        place = float(places[np.argmax(np.cumsum(recent - threshold))])
        place -= AGES[-1]  # The embedding shows a new passage late.
        top = beam.piece.span.top
        # A piece that was not awaited began at its top, though its first notes went unrecognised.
        is_new = self.played.piece != self._tracker.where.piece and top > earliest
        return top if is_new or place < top + PLACE_FRAMES else place

    def _rest(self) -> None:
        mode = self._tracker.expectation.mode
        if mode is Mode.BEFORE and self._is_ringing_out:
            mode = Mode.AFTER
        self.state, self.confidence = _RESTING_STATES[mode], 0.0
        if mode is Mode.BEFORE and not self._tracker.is_following:
            self.come_home()  # A false start, or the next piece.
        elif mode is Mode.AFTER:
            self._ring_out()

    @property
    def _is_ringing_out(self) -> bool:
        """Whether this piece's last moments are still to pass, though the next is expected."""
        piece = self._tracker.pieces[self.piece]
        is_left = self.played.piece == self.piece != self._tracker.expectation.home.piece
        is_at_end = self.place >= piece.landmarks.last_note - PASSAGE_FRAMES
        return is_left and is_at_end and self.played.place < len(piece.written.frames)

    def _ring_out(self) -> None:
        """Go on to the end unheard, since applause drowns it. After a false start, jump there."""
        piece = self._tracker.pieces[self.piece]
        end = float(len(piece.written.frames))
        if self.place < piece.landmarks.last_note - PASSAGE_FRAMES:
            self.played = self.played._replace(place=end)
            self._jump(self.played)
        elif self.played.place < end:
            if self.place - self.played.place > NEAR_FRAMES:  # The cues on the way are stale.
                self._jump(self.played._replace(place=self.place))
            self.place, self.is_sure = min(self.place + 1, end), True
            self.played = self.played._replace(place=self.place)

    def _jump(self, where: Where) -> None:
        self.piece, self.place, self.jumps = where.piece, where.place, self.jumps + 1
