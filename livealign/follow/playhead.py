"""From the tracker to what an operator sees: a calm position, a state, a confidence."""

from math import inf

from livealign.follow.beam import Beam
from livealign.follow.tracker import CONFIRMING_SCORE, Tracker
from livealign.reference.landmarks import LEAD_IN_FRAMES, Landmarks
from livealign.timeline.position import State

_JUMP_AHEAD_FRAMES = 250  # A smaller gap is closed by running, so that no cue is skipped.
_MAX_MISSED_FRAMES = 800  # So is what was played while lost, but cues older than this are stale.
_CHANGE_MARGIN_FRAMES, _MAX_RUN_UP_FRAMES = 70, 280
_JUMP_BACK_FRAMES = 120  # A smaller one is closed by standing still.
_CATCH_UP_FRAMES, _CATCH_UP_SHARE = 4.0, 0.25  # The longest step: this much, or this of the gap.
_PAUSE_DROP_DB = 12.0  # A fall in level that tells a pause from being lost.
_LEVEL_RATE, _TEMPO_RATE, _CONFIDENCE_RATE = 0.005, 0.02, 0.2
_CONFIDENCE_FRAMES = 40


class Playhead:
    """A place in the reference that moves only forwards, unless it counts a jump."""

    def __init__(self, landmarks: Landmarks) -> None:
        self._landmarks = landmarks
        self.start = float(landmarks.first_sound - LEAD_IN_FRAMES)
        self.reset()

    def reset(self) -> None:
        self.place, self.state = self.start, State.WAITING
        self.tempo, self.confidence, self.jumps = 1.0, 0.0, 0
        self._resting_state, self._resting_place = self.state, self.place
        self._playing_db, self._unsure_frames = -inf, 0
        self._current: Beam | None = None

    def rewind(self) -> None:
        self._jump(self.start)
        jumps = self.jumps
        self.reset()
        self.jumps = jumps

    def seek(self, place: float) -> None:
        self._jump(place)
        has_begun = self._resting_state is not State.WAITING
        self.state = self._resting_state = State.HOLDING if has_begun else State.WAITING
        self._resting_place, self.confidence, self._current = place, 0.0, None

    def step(self, tracker: Tracker, level_db: float) -> None:
        self._unsure_frames += 1
        if tracker.current:
            self._follow(tracker.current, tracker, level_db)
        else:
            self._rest(tracker, level_db)

    def _follow(self, current: Beam, tracker: Tracker, level_db: float) -> None:
        target = current.leading_edge()
        gap = target - self.place
        if current is not self._current:
            self._current = current
            self._meet(target, tracker.change_point)
        elif gap < -_JUMP_BACK_FRAMES:
            self._jump(target)
        elif gap > 0:
            self.place += min(gap, max(_CATCH_UP_FRAMES, _CATCH_UP_SHARE * gap))
        self.state = State.ENDED if self.place >= self._landmarks.last_sound else State.FOLLOWING
        self.tempo += _TEMPO_RATE * (current.forward.tempo - self.tempo)
        confidence = current.probability_near(self.place, _CONFIDENCE_FRAMES)
        confidence *= min(tracker.track_score / CONFIRMING_SCORE, 1) * (1 - tracker.challenge)
        self.confidence += _CONFIDENCE_RATE * (confidence - self.confidence)
        if tracker.track_score >= CONFIRMING_SCORE:
            self._resting_state, self._resting_place = State.SEARCHING, self.place
            self._unsure_frames = 0
            rate = _LEVEL_RATE if self._playing_db > -inf else 1.0
            self._playing_db = max(self._playing_db, -200) * (1 - rate) + rate * level_db

    def _meet(self, target: float, change_point: float) -> None:
        """Jump to a new hypothesis, unless the music between may have been played unnoticed."""
        # Where the new passage began, so that a cue on its first note is still to come.
        landing = min(
            max(change_point - _CHANGE_MARGIN_FRAMES, target - _MAX_RUN_UP_FRAMES), target
        )
        was_lost = self._resting_state is State.SEARCHING and self.state is State.SEARCHING
        missed = min(self._unsure_frames * self.tempo, _MAX_MISSED_FRAMES) * was_lost
        is_far_ahead = (
            self._landmarks.sound_between(self.place, landing) > _JUMP_AHEAD_FRAMES + missed
        )
        if is_far_ahead or target - self.place < -_JUMP_BACK_FRAMES:
            self._jump(max(landing, min(self.start, target)))

    def _rest(self, tracker: Tracker, level_db: float) -> None:
        if self._current and not tracker.is_confirmed:
            self._jump(self._resting_place)  # A false start.
        self._current = None
        self._resting_place = self.place
        if self._resting_state is not State.WAITING and self.place >= self._landmarks.last_note:
            self._resting_state = State.ENDED
            tracker.home = self.start
        elif (
            self._resting_state is State.SEARCHING and level_db < self._playing_db - _PAUSE_DROP_DB
        ):
            self._resting_state = State.HOLDING
        self.state = self._resting_state
        self.confidence -= _CONFIDENCE_RATE * self.confidence

    def _jump(self, place: float) -> None:
        self.jumps += place != self.place
        self.place = place
