"""Which hypothesis to report: the current one, a candidate, or none.

Each is a forward filter that scores every frame, and the background model scores zero. A candidate
is promoted when its CUSUM statistic against the current one reaches the switching threshold of the
move that it stands for. So the search only proposes; what decides is always the same measure, over
the same audio.
"""

from collections import deque
from itertools import islice
from math import inf, log1p

import numpy as np

from livealign.follow.beam import Beam
from livealign.follow.candidate import Candidate, Heard
from livealign.follow.drone import DroneMeter
from livealign.follow.search import Proposal, Search
from livealign.follow.threshold import AdaptiveThreshold
from livealign.model.coarse import COARSE_FRAMES
from livealign.model.emissions import EmissionModel
from livealign.model.parameters import EMISSIONS
from livealign.model.pitch import PitchLimits
from livealign.reference import Reference
from livealign.reference.landmarks import Landmarks

# Switching thresholds: each move's negative log prior, in summed frame score. The right hypothesis
# scores about 25 a second, and a wrong one about nothing.
_GOING_ON_THRESHOLD = 6.5  # To start or resume where the playhead is.
_STRAYING_FACTOR = 2.0  # Of the distance's threshold, if it has run further than was played.
_JUMP_THRESHOLD = 15.0
_DISTANCE_THRESHOLD = 3.0  # For each e-fold of distance in seconds.
_RESTART_THRESHOLD = 4.0  # In place of the distance, for going back to the top after a stop.
_KEY_THRESHOLD, _FIRST_KEY_THRESHOLD = 15.0, 3.5
# Until the piece has been heard, its opening is likely in any key, and distance counts for more.
_OPENING_THRESHOLD, _OPENING_DISTANCE_FACTOR = 7.0, 1.8
_RETURN_SHARE = 0.5  # Of its threshold, for a confirmed hypothesis that comes back.
_BRISK_TEMPO, _SLACK_FRAMES = 1.5, 300  # So much may be played while a candidate gains, and before.

# Drifts: penalties for each frame. They keep chance from adding up to a threshold.
_BACKGROUND_DRIFT = 0.05  # With no current hypothesis, to be anywhere but at home.
_CANDIDATE_DRIFT = 0.03  # So that an identical passage never wins.
_MEAN_SCORE_DRIFT, _MEAN_SCORE_RATE = 0.6, 0.03  # On top: a share of the current mean score.
_UNCONFIRMED_DRIFT = 0.02  # For a current hypothesis that is not yet confirmed.
# A drone fits any held chord for as long as it lasts, so it must confirm nothing. But pieces do
# open with one, so less is asked at the place and in the key that were expected.
_DRONE_DRIFT, _EXPECTED_DRONE_DRIFT = 0.28, 0.05
_LOWEST_GOING_ON_LEVEL = -0.12  # However well it went before a pause, talk must not end it.
# Notes of a solo line match by chance for a while, so a jump takes most of a second to gain.
_MAX_GAIN = 0.25

# What a track starts with, what confirms it, and what it can save against a bad stretch.
_FIRST_TRACK_SCORE, CONFIRMING_SCORE, _MAX_TRACK_SCORE = 4.0, 18.0, 29.0

_MAX_CANDIDATES = 3
_GOING_ON_PATIENCE_FRAMES = 8  # It starts afresh this soon, so that it cannot wander.
_PATIENCE_FRAMES = 50  # How long a candidate is kept while its CUSUM is at zero,
_DISPLACED_PATIENCE_FRAMES = 400  # and how long if it was confirmed before.
_PROPOSAL_EVERY_FRAMES = 10
_LONG_LOST_FRAMES = 1000  # After this, half as often: candidates are most of the cost of waiting.
_MAX_REPLAY_FRAMES = 150
_PROPOSAL_SPREAD_FRAMES, _GOING_ON_SPREAD_FRAMES = 15.0, 10.0
_SAME_FRAMES, _SAME_SEMITONES = 20, 0.5  # Hypotheses closer than this are one.
_OTHER_KEY_SEMITONES = 0.7
_NEAR_FRAMES = 300  # A shorter move is a correction, not a jump.


class Tracker:
    """Runs the forward filters against each other.

    Attributes
    ----------
    current : Beam or None
        None while the piece is not heard.
    change_point : float
        The place from which the current hypothesis has been the best.
    track_score : float
        Its frame scores, summed and capped. It is dropped at zero.
    is_confirmed : bool
        Whether the latest current hypothesis has ever reached `CONFIRMING_SCORE`.
    challenge : float
        How near the best candidate is to promotion, from 0 to 1.
    home : float
        Where the performance is expected to go on while there is no current hypothesis.
    semitones : float
        The pitch of the latest confirmed one.
    """

    def __init__(
        self, reference: Reference, landmarks: Landmarks, limits: PitchLimits, *, allow_jumps: bool
    ) -> None:
        self._emissions = EmissionModel(reference, EMISSIONS)
        self._search = Search(reference.frames, limits.keys)
        self.limits, self._allow_jumps = limits, allow_jumps
        # A last chord and its echo fit too much else to be jumped to.
        self._whole = range(max(landmarks.last_note, 1))
        self._landmarks, self._end = landmarks, len(reference.frames)
        self._history: deque[Heard] = deque(maxlen=_MAX_REPLAY_FRAMES)
        self._compile(np.zeros(reference.frames.shape[1], np.float32))
        self.reset(0.0)

    def _compile(self, frame: np.ndarray) -> None:
        """Call every kernel once, so that none is compiled in the middle of a show."""
        beam = self._open(0.0, 1.0, 0.0)
        beam.step(frame, 0.0)
        beam.forward.slide(1)
        beam.leading_edge()
        DroneMeter().step(frame)
        self._emissions.sharpness(frame, 0)
        for _ in range(COARSE_FRAMES):
            self._search.step(frame, place=0.0, semitones=0.0, any_key=True)
        self._search.propose(0.0, 0.0, [], self._whole)

    def reset(self, home: float) -> None:
        self._search.reset()
        self._frames, self._start = 0, home
        self.semitones = self.limits.first_guess
        self._knows_key, self._drone = False, DroneMeter()
        self.expect(home)

    def expect(self, home: float) -> None:
        """Drop every hypothesis, and listen for the performance at this place."""
        self.current: Beam | None = None
        self.home = self.change_point = home
        self.track_score, self.challenge, self.is_confirmed = 0.0, 0.0, False
        self._candidates: list[Candidate] = []
        self._going_on: Candidate | None = None
        self._mean_score, self._threshold, self._lost_frames = 0.0, AdaptiveThreshold(), 0
        self._history.clear()
        self._search.forget()

    def step(self, frame: np.ndarray) -> None:
        self._frames += 1
        current, drone = self.current, self._drone.step(frame)
        heard = Heard(
            frame, self._threshold.level, 0.0 if current and self.is_confirmed else drone, 0.0
        )
        score_to_beat = self._step_current(current, heard) if current else self._wait(heard)
        self._history.append(heard := heard._replace(score_to_beat=score_to_beat))
        for candidate in self._candidates:
            candidate.hear(heard)
        place, semitones = self._expected()
        is_sure = self.track_score > CONFIRMING_SCORE / 2 and self.is_confirmed
        self._search.step(frame, place=place, semitones=semitones, any_key=not is_sure)
        is_long_lost = self._lost_frames > _LONG_LOST_FRAMES
        if self._frames % (_PROPOSAL_EVERY_FRAMES * (1 + is_long_lost)) == 0:
            self._renew_candidates(place, semitones)
        self._decide()

    def _expected(self) -> tuple[float, float]:
        current = self.current
        return (current.place, current.semitones) if current else (self.home, self.semitones)

    def _step_current(self, current: Beam, heard: Heard) -> float:
        score = current.step(heard.frame, heard.threshold)
        self._threshold.note_score(score, current.playing)
        score -= self._drone_drift * heard.drone * current.playing
        self.track_score = min(
            self.track_score + score - _UNCONFIRMED_DRIFT * (not self.is_confirmed),
            _MAX_TRACK_SCORE,
        )
        if self.track_score >= CONFIRMING_SCORE:
            self.is_confirmed = self._knows_key = True
            self.home, self.semitones = current.place, current.semitones
        self._mean_score += _MEAN_SCORE_RATE * (score - self._mean_score)
        return score + _CANDIDATE_DRIFT + _MEAN_SCORE_DRIFT * max(self._mean_score, 0.0)

    def _wait(self, heard: Heard) -> float:
        self._lost_frames += 1
        self._threshold.relax(is_quiet=self._emissions.is_quiet(heard.frame))
        if not self._going_on or self._going_on.zero_frames >= _GOING_ON_PATIENCE_FRAMES:
            self.home = self._landmarks.next_sound(self.home)  # A silence may be cut short.
            beam = self._open(self.home, _GOING_ON_SPREAD_FRAMES, self.semitones)
            self._going_on = Candidate(beam, drone_drift=_EXPECTED_DRONE_DRIFT)
        self._going_on.hear(heard._replace(threshold=max(heard.threshold, _LOWEST_GOING_ON_LEVEL)))
        return _BACKGROUND_DRIFT

    def _renew_candidates(self, place: float, semitones: float) -> None:
        known = [(place, semitones)] if self.current else []
        kept = []
        for candidate in sorted(self._candidates, key=self._strength, reverse=True):
            at, pitch = candidate.beam.place, candidate.beam.semitones
            is_twin = any(
                abs(at - a) < _SAME_FRAMES and abs(pitch - b) < _SAME_SEMITONES for a, b in known
            )
            patience = _DISPLACED_PATIENCE_FRAMES if candidate.was_confirmed else _PATIENCE_FRAMES
            if not is_twin and candidate.zero_frames < patience:
                known.append((at, pitch))
                kept.append(candidate)
        self._candidates = kept[:_MAX_CANDIDATES]
        if proposal := self._search.propose(place, semitones, known, self._reach(place)):
            self._candidates.append(self._replay(proposal))

    def _replay(self, proposal: Proposal) -> Candidate:
        first, last, age_frames, semitones = proposal
        count = min(age_frames, len(self._history))
        place = last - (last - first) * count / age_frames
        backlog = islice(self._history, len(self._history) - count, None)
        beam = self._open(place, _PROPOSAL_SPREAD_FRAMES, semitones)
        is_expected = (
            abs(place - self.home) < _NEAR_FRAMES
            and abs(semitones - self.semitones) < _OTHER_KEY_SEMITONES
        )
        drone_drift = _EXPECTED_DRONE_DRIFT if is_expected else _DRONE_DRIFT
        return Candidate(beam, backlog, max_gain=_MAX_GAIN, drone_drift=drone_drift)

    def _decide(self) -> None:
        candidates = [*self._candidates, self._going_on] if self._going_on else self._candidates
        best, current = max(candidates, key=self._strength, default=None), self.current
        self.challenge = self._strength(best) if best else 0.0
        if best and self.challenge >= 1:
            if current:
                self._candidates.append(
                    Candidate(current, was_confirmed=self.is_confirmed, max_gain=_MAX_GAIN)
                )
                self._dismiss(is_wrong=abs(current.place - best.beam.place) > _NEAR_FRAMES)
            self._promote(best)
        elif current and (self.track_score <= 0 or current.place > self._end):
            self._dismiss(is_wrong=True)

    def _dismiss(self, *, is_wrong: bool) -> None:
        if is_wrong and not self.is_confirmed:
            self._threshold.note_failure()
        self.current, self.track_score = None, 0.0

    def _promote(self, best: Candidate) -> None:
        self._candidates = [x for x in self._candidates if x is not best and x.is_up_to_date]
        for candidate in self._candidates:
            candidate.cusum = max(candidate.cusum - best.cusum, 0.0)
        self.current, self.change_point, self._drone_drift = (
            best.beam,
            best.change_point,
            best.drone_drift,
        )
        self.track_score, self.is_confirmed = _FIRST_TRACK_SCORE, best.was_confirmed
        self._going_on, self._lost_frames, self.challenge = None, 0, 0.0
        self._history.clear()
        self._search.forget()

    def _strength(self, candidate: Candidate) -> float:
        """Return the candidate's CUSUM statistic as a share of its switching threshold."""
        return (
            candidate.cusum / self._switching_threshold(candidate)
            if candidate.cusum and candidate.is_up_to_date
            else 0.0
        )

    def _switching_threshold(self, candidate: Candidate) -> float:
        place, semitones = self._expected()
        at, played = candidate.beam.place, _BRISK_TEMPO * candidate.positive_frames
        if candidate is self._going_on:
            return _GOING_ON_THRESHOLD + _STRAYING_FACTOR * _distance_threshold(at - place - played)
        is_other_key = abs(candidate.beam.semitones - semitones) > _OTHER_KEY_SEMITONES
        if is_other_key and self.current and abs(at - place) < 2 * _SAME_FRAMES:
            return _KEY_THRESHOLD
        if (
            round(candidate.change_point) not in self._reach(place)
            and abs(at - place) > _NEAR_FRAMES
        ):
            return inf
        unheard = min(self._lost_frames, played + _SLACK_FRAMES)
        distance = _distance_threshold(max(place - at, at - place - unheard))
        if not self.current and self._allow_jumps:
            distance = min(
                distance, _RESTART_THRESHOLD + _distance_threshold(at - self._start - played)
            )
        if self._knows_key:
            threshold = _JUMP_THRESHOLD + distance + _KEY_THRESHOLD * is_other_key
        else:
            threshold = _OPENING_THRESHOLD + _OPENING_DISTANCE_FACTOR * distance
            threshold += _FIRST_KEY_THRESHOLD * is_other_key
        return threshold * (_RETURN_SHARE if candidate.was_confirmed else 1)

    def _reach(self, place: float) -> range:
        if self._allow_jumps:
            return self._whole
        # While the follower is lost, the performers play on.
        ahead = _NEAR_FRAMES + 2 * self._lost_frames * self._knows_key
        return range(round(place) - _NEAR_FRAMES, round(place) + ahead)

    def _open(self, place: float, spread_frames: float, semitones: float) -> Beam:
        return Beam(
            self._emissions,
            place=place,
            spread_frames=spread_frames,
            semitones=semitones,
            semitone_range=self.limits.drift_range(semitones),
        )


def _distance_threshold(frames: float) -> float:
    return _DISTANCE_THRESHOLD * log1p(max(frames, 0) / 100)
