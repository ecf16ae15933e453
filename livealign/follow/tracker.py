"""Whether the piece is being played where the filters say, and what to expect if it is not."""

from collections.abc import Mapping, Sequence
from math import inf, log, log1p, prod

import numpy as np

from livealign.follow import beam, history
from livealign.follow.beam import Beam
from livealign.follow.ear import Heard
from livealign.follow.forks import Forks, Rival
from livealign.follow.history import History, Retraced
from livealign.follow.playing import Playing
from livealign.follow.proof import Proof
from livealign.follow.search import SAME_FRAMES, Search
from livealign.frames.extractor import Content
from livealign.model.detector import LIKELY, PASSAGE_FRAMES, PLACE_FRAMES, SURE, detect
from livealign.model.emissions import COARSE_FRAMES
from livealign.model.piece import Piece
from livealign.model.prior import NEAR_FRAMES, OUTSIDE, Expectation, Mode, Where

_UNLIKELY = 0.25  # Following goes on down to this, so that the state does not flicker.
# Factors on the detector's odds, where real nights differ from those that it was fitted to.
_RESTART_ODDS = 0.3  # After the end of a lone piece, it is nearly always another that begins.
_JUMP_ODDS = 8.0  # Real music repeats itself exactly far less often.
_OPENING_ODDS = 5.0  # In a set list, whatever else may begin is a rival in the search.

_FINE, _CONTEXT = prod(beam.STATISTICS), len(Mode) + 11
STATISTICS = _FINE + prod(history.STATISTICS) + _CONTEXT


class Tracker:
    """Steers one beam by the search, and judges it by the detector.

    Attributes
    ----------
    probability, confidence : float
        That the beam's passage is being played, and that its place is right to half a second.
    is_following : bool
        Whether the first of these is likely, or was and has not fallen far.
    likely_frames : int
        For how long this beam has been likely, without a break.
    is_sure : bool
        Whether it is high enough to act on. The beam's state then becomes home.
    is_proven : bool
        Whether it has been so for long enough to fire cues.
    statistics : np.ndarray
        What the detector was given.
    order : RunningOrder
    turn : Rival or None
        The other way at a fork, if the latest frame has shown that it was taken.
    """

    beam: Beam
    forks: Forks
    where: Where

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self.pieces, self._search = pieces, Search(pieces)
        self._is_set_list = len(pieces) > 1
        self.order, self.statistics = self._search.order, np.zeros(STATISTICS, np.float32)
        self.expect(Expectation(Mode.BEFORE, self.top_of(0)))

    def top_of(self, number: int) -> Where:
        piece = self.pieces[number]
        return Where(number, piece.span.top, piece.limits.first_guess)

    def expect(self, expectation: Expectation) -> None:
        """Forget what was heard, and listen for the performance at home."""
        self.expectation = expectation
        self._playing = self._playing_before = Playing(expectation)
        self.probability = self.confidence = 0.0
        self.is_following = self.is_sure = self.is_proven = False
        self.likely_frames = 0
        self._tempo, self._frames = 1.0, 0
        self._usual_fits = np.zeros(2)  # How alike the two sides sound when the place is right.
        self._search.forget()
        self._forget_history()
        self._open(self._entry, is_home=True)

    def _forget_history(self) -> None:
        channels = {each.content: len(each.parameters.net.output.biases) for each in self.pieces}
        self._histories = {content: History(n) for content, n in channels.items()}

    @property
    def _entry(self) -> Where:
        """Home or, if that is in a silence, the end of it: a rest may be cut short."""
        home = self.expectation.home
        return home._replace(place=self.pieces[home.piece].landmarks.next_sound(home.place))

    @property
    def _is_in_faint_passage(self) -> bool:
        """Whether the beam goes on through a passage that the search would take for a pause."""
        beam = self.beam
        return self._is_going_on and beam.held < LIKELY and beam.piece.is_faint(beam.place)

    @property
    def _is_going_on(self) -> bool:
        home, reach_frames = self.expectation.home, self.expectation.reach_frames
        return self.expectation.is_fresh and self.where.is_near(home, reach_frames)

    @property
    def _is_confirmed(self) -> bool:
        """Whether home is fresh, and was heard rather than given by the operator."""
        return self.expectation.is_fresh and self._playing.sure_frames > 0

    def step(self, heard: Mapping[Content, Heard]) -> None:
        """Take the next frame, as it is heard for each kind of content."""
        own = heard[self.beam.piece.content]
        self.beam.step(own.frame, own.vector)
        self.where = Where(self.where.piece, self.beam.place, self.beam.semitones)
        self.turn = self.forks.step(own)
        if self.turn:
            self._take(self.turn)
        if self._frames % COARSE_FRAMES == 0:
            for content, each in self._histories.items():
                each.add(heard[content].vector)
            expectation = self.expectation
            if not self.is_following:
                expectation = expectation._replace(home=self._entry)
            self._search.step(heard, expectation, 1 - self.probability, self._tempo)
            self._steer()
            self._update_expectation()
            self.statistics[_FINE:-_CONTEXT] = self.retrace().statistics.reshape(-1)
            self.statistics[-_CONTEXT:] = self._context()
        self._frames += 1
        self.statistics[:_FINE] = self.beam.statistics.ravel()
        self._decide(*detect(self.beam.piece.parameters.detector, self.statistics))

    def retrace(self) -> Retraced:
        piece = self.beam.piece
        return self._histories[piece.content].retrace(piece, self.where, self._tempo)

    def _steer(self) -> None:
        """Move the beam if the search has come home, or has a far likelier state."""
        search, where, expectation = self._search, self.where, self.expectation
        if search.at_home > LIKELY:
            # Noise moves a beam on, so it is put back until the music comes.
            has_strayed = not where.is_near(self._entry, PLACE_FRAMES / 2)
            if has_strayed and not self.is_following and not self._is_in_faint_passage:
                self._open(self._entry, is_home=True)
            return
        if self._is_going_on:
            search.favour(expectation, self.beam.fits[0], self._usual_fits[0])
        best, ours = search.share(search.best), search.share(where)
        is_far_likelier = best > SURE * (best + ours) and best > search.at_home
        # The beam hears more than the search, so while it is sure it settles more.
        settled_frames = NEAR_FRAMES if self.is_sure else SAME_FRAMES
        if is_far_likelier and not where.is_near(search.best, settled_frames):
            self._open(search.best, is_home=False)

    def _open(self, where: Where, *, is_home: bool) -> None:
        self.where, self._is_from_home = where, is_home
        home, reach_frames = self.expectation.home, self.expectation.reach_frames
        is_far = where.piece == home.piece and not where.is_near(home, reach_frames)
        self._is_jump = self._is_confirmed and is_far and not is_home
        self._proof = self._playing.proof
        if not (self._is_confirmed and where.piece == home.piece):
            self._proof = Proof(0.0 if is_home else self._search.surprise(where))
        piece, held = self.pieces[where.piece], LIKELY if is_home else 0.0
        self.beam = Beam(piece, where.place, where.semitones, held=held, tempo=self._tempo)
        self.forks = Forks(self.beam)

    def _take(self, turn: Rival) -> None:
        left, (mode, home, unheard_frames) = self.where, self.expectation
        self.beam, self.forks = turn.beam, Forks(turn.beam)
        self.where = Where(left.piece, self.beam.place, self.beam.semitones)
        self._search.move(left, self.where)
        if self._is_confirmed and left.is_near(home, self.expectation.reach_frames):
            self.expectation = Expectation(mode, self.where, unheard_frames)
            self._playing.furthest = self.beam.place

    def _update_expectation(self) -> None:
        (mode, home, unheard_frames), at_home = self.expectation, self._search.at_home
        if self.is_sure:
            self._usual_fits += COARSE_FRAMES * beam.RATES[-1] * (self.beam.fits - self._usual_fits)
            return
        unheard_frames += COARSE_FRAMES * (1 if self._is_in_faint_passage else 1 - at_home)
        if mode in OUTSIDE and at_home > LIKELY:
            unheard_frames *= 1 - beam.RATES[0].item()  # Whatever that was, it is over.
        elif mode is Mode.LOST and at_home > LIKELY:
            mode = Mode.PAUSED
        elif mode is Mode.PAUSED and at_home < LIKELY and unheard_frames > NEAR_FRAMES:
            mode = Mode.LOST
        self.expectation = Expectation(mode, home, unheard_frames)

    def _context(self) -> tuple[float, ...]:
        """Return how expected the beam's state is, and what the search makes of it."""
        search, where, (mode, home, unheard_frames) = self._search, self.where, self.expectation
        share, tiny = search.share(where), 1e-6
        return (
            *(mode is each for each in Mode),
            self._is_from_home,
            not where.is_near(home, inf),
            log(search.prior(where) + tiny),
            share,
            log(max(1 - share - search.at_home, 0) + tiny),
            search.at_home,
            search.log_evidence,
            log1p(unheard_frames / COARSE_FRAMES),
            where.place > self.beam.piece.landmarks.last_note,
            *self._usual_fits,
        )

    def _decide(self, probability: float, confidence: float) -> None:
        mode, home, _ = self.expectation
        odds = self._odds()
        scale = odds / (odds * probability + 1 - probability)
        self.probability, self.confidence = scale * probability, scale * confidence
        is_likely = self.probability > LIKELY
        self.likely_frames = min(self.likely_frames + 1, self.beam.frames) if is_likely else 0
        if mode is Mode.BEFORE and not self._is_from_home:  # Any chord is somewhere in the piece.
            is_likely = self.likely_frames > PASSAGE_FRAMES or self.probability > SURE
        self.is_following = is_likely or (self.is_following and self.probability > _UNLIKELY)
        self._weigh_evidence()
        playing = self._playing
        playing.absent_frames = 0 if self.is_following else playing.absent_frames + 1
        if self.is_sure:
            self._confirm()
        elif is_likely and self.where.is_near(home, self.expectation.reach_frames):
            playing.furthest = self.beam.place
        elif not self.is_following and mode not in OUTSIDE:
            self.expectation = self._after_playing()
        if self.is_following:
            self._tempo = self.beam.mean_tempo
        elif self.expectation.mode is Mode.BEFORE:
            self._tempo, self._usual_fits[:] = 1.0, 0

    def _weigh_evidence(self) -> None:
        (mode, home, _), where, proof = self.expectation, self.where, self._proof
        if mode in OUTSIDE:
            start = self._entry if where.piece == home.piece else self.top_of(where.piece)
            proof.unrecognised_frames = where.place - start.place
        if where.place < self.beam.piece.span.last_note:
            proof.add(self.probability)
        # In a set list, a false find would take the place of the piece that is awaited.
        self.is_sure = self.probability > SURE and (proof.outweighs_prior or not self._is_set_list)
        self.is_proven = self.is_sure and proof.is_complete

    def _odds(self) -> float:
        if self.expectation.mode is Mode.AFTER:
            return 1.0 if self._is_set_list else _RESTART_ODDS
        return _OPENING_ODDS if self._is_opening() else _JUMP_ODDS if self._has_jumped() else 1.0

    def _confirm(self) -> None:
        (mode, home, _), where = self.expectation, self.where
        if mode in OUTSIDE or where.piece != home.piece:
            self._playing_before = self._playing
            self._playing = Playing(Expectation(Mode.LOST if mode is Mode.PLAYING else mode, home))
            if mode is not Mode.BEFORE and 2 * home.place > self.pieces[home.piece].span.last_note:
                self.order.played.add(home.piece)
        self._playing.sure_frames += 1
        self._playing.furthest, self._playing.proof = where.place, self._proof
        self.expectation = Expectation(Mode.PLAYING, where)

    def _is_opening(self) -> bool:
        """Whether the awaited piece of a set list has just begun, in its key, if any has."""
        (mode, home, unheard_frames), where = self.expectation, self.where
        if not self._is_set_list or mode is not Mode.BEFORE or unheard_frames > NEAR_FRAMES:
            return False
        return where.is_near(home, NEAR_FRAMES) and self._search.share(where) > LIKELY

    def _has_jumped(self) -> bool:
        """Whether the beam has just left a fresh home for a far place, and fits as well as ever."""
        if not self._is_jump or self.beam.frames > history.SPAN_FRAMES:
            return False
        return all(self.beam.fits > self.beam.piece.parameters.searching.par * self._usual_fits)

    def _after_playing(self) -> Expectation:
        mode, home, _ = self.expectation
        span, playing = self.pieces[home.piece].span, self._playing
        if playing.is_false_start(home, span):
            self._playing = self._playing_before
            return playing.before
        # In a set list the next piece must be awaited, though a band ends before its record does.
        if playing.is_over(span, may_end_early=self._is_set_list):
            if self._is_set_list:  # Or this one's last bars would count against the next.
                self._forget_history()
            return self.after(home)
        return self.expectation._replace(mode=Mode.LOST if mode is Mode.PLAYING else mode)

    def after(self, end: Where) -> Expectation:
        """Count a piece as played, and return what to expect then."""
        self.order.played.add(end.piece)
        following, self.order.announced = self.order.after(end.piece), None
        if following is None:
            return Expectation(Mode.AFTER, end._replace(place=self.top_of(end.piece).place))
        return Expectation(Mode.BEFORE, self.top_of(following))
