"""Which account of the performance to believe: the leader's, a rival's, or none.

Every account earns merit frame by frame, and "the piece is not being played" earns zero. A rival
takes over when it has outearned the leader by the price of the move that it stands for. So the
search only proposes; what decides is always the same measure, over the same audio.
"""

from collections import deque
from itertools import islice
from math import inf, log1p

import numpy as np

from livealign.follow.bar import Bar
from livealign.follow.drone import DroneMeter
from livealign.follow.rival import Heard, Rival
from livealign.follow.search import Proposal, Search
from livealign.follow.window import Window
from livealign.model.coarse import COARSE_FRAMES
from livealign.model.matching import Matcher
from livealign.model.pitch import PitchLimits
from livealign.reference import Reference
from livealign.reference.landmarks import Landmarks

# Prices, in merit. The right account earns about 25 a second, and a wrong one about nothing.
_GOING_ON_PRICE = 6.5  # To start or resume where the playhead is.
_STRAYING_FACTOR = 2.0  # Of the distance's price, if that account has run further than was played.
_JUMP_PRICE = 15.0
_DISTANCE_PRICE = 3.0  # For each e-fold of distance in seconds.
_RESTART_PRICE = 4.0  # In place of the distance, for going back to the top after a stop.
_KEY_PRICE, _FIRST_KEY_PRICE = 15.0, 3.5
# Until the piece has been heard, its opening is cheap in any key, and distance counts for more.
_OPENING_PRICE, _OPENING_DISTANCE_FACTOR = 7.0, 1.8
_RETURN_SHARE = 0.5  # Of its price, for a proven leader that comes back.
_BRISK_TEMPO, _SLACK_FRAMES = 1.5, 300  # So much may be played while a rival leads, and before.

# Rents, in merit for each frame. They keep chance from adding up to a price.
_IDLE_RENT = 0.05  # With no leader, to be anywhere but at home.
_RIVAL_RENT = 0.03  # So that an identical passage never wins.
_FORM_RENT, _FORM_RATE = 0.6, 0.03  # A share of what the leader has just earned, on top of that.
_TRIAL_RENT = 0.02  # For a leader that is not yet proven.
# A drone fits any held chord for as long as it lasts, so it must not prove an account. But pieces
# do open with one, so less is asked at the place and in the key that were expected.
_DRONE_RENT, _EXPECTED_DRONE_RENT = 0.28, 0.05
_LOWEST_GOING_ON_BAR = -0.12  # However well it went before a pause, talk must not end it.
# Notes of a solo line match by chance for a while, so a jump takes most of a second to earn.
_MAX_GAIN = 0.25

# In merit: what a leader starts with, what proves it, and what it can save against a bad stretch.
_FIRST_TRUST, FULL_TRUST, _MOST_TRUST = 4.0, 18.0, 29.0

_MAX_RIVALS = 3
_GOING_ON_PATIENCE_FRAMES = 8  # It starts afresh this soon, so that it cannot wander.
_PATIENCE_FRAMES = 50  # How long a rival is kept while it has no lead at all,
_FORMER_LEADER_PATIENCE_FRAMES = 400  # and how long if it has led before.
_PROPOSAL_EVERY_FRAMES = 10
_LONG_LOST_FRAMES = 1000  # After this, half as often: trying rivals is most of the cost of waiting.
_MAX_REPLAY_FRAMES = 150
_PROPOSAL_SPREAD_FRAMES, _GOING_ON_SPREAD_FRAMES = 15.0, 10.0
_SAME_FRAMES, _SAME_SEMITONES = 20, 0.5  # Accounts closer than this are one.
_OTHER_KEY_SEMITONES = 0.7
_NEAR_FRAMES = 300  # A shorter move is a correction, not a jump.


class Contest:
    """Runs the windows against each other.

    Attributes
    ----------
    leader : Window or None
        None while the piece is not heard.
    entry : float
        The place from which the leader's account has been the best.
    trust : float
        The leader's merit in hand. It loses the lead at zero.
    is_proven : bool
        Whether the latest leader has ever had full trust.
    threat : float
        How near the best rival is to taking over, from 0 to 1.
    home : float
        Where the performance is expected to go on while there is no leader.
    semitones : float
        The pitch of the latest proven leader.
    """

    def __init__(
        self, reference: Reference, landmarks: Landmarks, limits: PitchLimits, *, allow_jumps: bool
    ) -> None:
        self._matcher, self._search = Matcher(reference), Search(reference.frames, limits.keys)
        self.limits, self._allow_jumps = limits, allow_jumps
        # A last chord and its echo fit too much else to be jumped to.
        self._whole = range(max(landmarks.last_note, 1))
        self._landmarks, self._end = landmarks, len(reference.frames)
        self._history: deque[Heard] = deque(maxlen=_MAX_REPLAY_FRAMES)
        self._compile(np.zeros(reference.frames.shape[1], np.float32))
        self.reset(0.0)

    def _compile(self, frame: np.ndarray) -> None:
        """Call every kernel once, so that none is compiled in the middle of a show."""
        window = self._open(0.0, 1.0, 0.0)
        window.step(frame, 0.0)
        window.lattice.slide(1)
        window.leading_edge()
        DroneMeter().step(frame)
        self._matcher.sharpness(frame, 0)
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
        """Drop every account, and listen for the performance at this place."""
        self.leader: Window | None = None
        self.home = self.entry = home
        self.trust, self.threat, self.is_proven = 0.0, 0.0, False
        self._rivals: list[Rival] = []
        self._going_on: Rival | None = None
        self._form, self._bar, self._leaderless_frames = 0.0, Bar(), 0
        self._history.clear()
        self._search.forget()

    def step(self, frame: np.ndarray) -> None:
        self._frames += 1
        leader, drone = self.leader, self._drone.step(frame)
        heard = Heard(frame, self._bar.height, 0.0 if leader and self.is_proven else drone, 0.0)
        merit_to_beat = self._step_leader(leader, heard) if leader else self._wait(heard)
        self._history.append(heard := heard._replace(merit_to_beat=merit_to_beat))
        for rival in self._rivals:
            rival.hear(heard)
        place, semitones = self._believed()
        is_sure = self.trust > FULL_TRUST / 2 and self.is_proven
        self._search.step(frame, place=place, semitones=semitones, any_key=not is_sure)
        is_long_lost = self._leaderless_frames > _LONG_LOST_FRAMES
        if self._frames % (_PROPOSAL_EVERY_FRAMES * (1 + is_long_lost)) == 0:
            self._renew_rivals(place, semitones)
        self._decide()

    def _believed(self) -> tuple[float, float]:
        leader = self.leader
        return (leader.place, leader.semitones) if leader else (self.home, self.semitones)

    def _step_leader(self, leader: Window, heard: Heard) -> float:
        merit = leader.step(heard.frame, heard.bar)
        self._bar.note_merit(merit, leader.playing)
        merit -= self._drone_rent * heard.drone * leader.playing
        self.trust = min(self.trust + merit - _TRIAL_RENT * (not self.is_proven), _MOST_TRUST)
        if self.trust >= FULL_TRUST:
            self.is_proven = self._knows_key = True
            self.home, self.semitones = leader.place, leader.semitones
        self._form += _FORM_RATE * (merit - self._form)
        return merit + _RIVAL_RENT + _FORM_RENT * max(self._form, 0.0)

    def _wait(self, heard: Heard) -> float:
        self._leaderless_frames += 1
        self._bar.relax(is_quiet=self._matcher.is_quiet(heard.frame))
        if not self._going_on or self._going_on.idle_frames >= _GOING_ON_PATIENCE_FRAMES:
            self.home = self._landmarks.next_sound(self.home)  # A silence may be cut short.
            window = self._open(self.home, _GOING_ON_SPREAD_FRAMES, self.semitones)
            self._going_on = Rival(window, drone_rent=_EXPECTED_DRONE_RENT)
        self._going_on.hear(heard._replace(bar=max(heard.bar, _LOWEST_GOING_ON_BAR)))
        return _IDLE_RENT

    def _renew_rivals(self, place: float, semitones: float) -> None:
        known, kept = [(place, semitones)] * bool(self.leader), []
        for rival in sorted(self._rivals, key=self._strength, reverse=True):
            at, pitch = rival.window.place, rival.window.semitones
            is_twin = any(
                abs(at - a) < _SAME_FRAMES and abs(pitch - b) < _SAME_SEMITONES for a, b in known
            )
            patience = _FORMER_LEADER_PATIENCE_FRAMES if rival.has_led else _PATIENCE_FRAMES
            if not is_twin and rival.idle_frames < patience:
                known.append((at, pitch))
                kept.append(rival)
        self._rivals = kept[:_MAX_RIVALS]
        if proposal := self._search.propose(place, semitones, known, self._reach(place)):
            self._rivals.append(self._replay(proposal))

    def _replay(self, proposal: Proposal) -> Rival:
        first, last, age_frames, semitones = proposal
        count = min(age_frames, len(self._history))
        place = last - (last - first) * count / age_frames
        backlog = islice(self._history, len(self._history) - count, None)
        window = self._open(place, _PROPOSAL_SPREAD_FRAMES, semitones)
        is_expected = (
            abs(place - self.home) < _NEAR_FRAMES
            and abs(semitones - self.semitones) < _OTHER_KEY_SEMITONES
        )
        drone_rent = _EXPECTED_DRONE_RENT if is_expected else _DRONE_RENT
        return Rival(window, backlog, max_gain=_MAX_GAIN, drone_rent=drone_rent)

    def _decide(self) -> None:
        rivals = [*self._rivals, self._going_on] if self._going_on else self._rivals
        best, leader = max(rivals, key=self._strength, default=None), self.leader
        self.threat = self._strength(best) if best else 0.0
        if best and self.threat >= 1:
            if leader:
                self._rivals.append(Rival(leader, has_led=self.is_proven, max_gain=_MAX_GAIN))
                self._dismiss(is_wrong=abs(leader.place - best.window.place) > _NEAR_FRAMES)
            self._crown(best)
        elif leader and (self.trust <= 0 or leader.place > self._end):
            self._dismiss(is_wrong=True)

    def _dismiss(self, *, is_wrong: bool) -> None:
        if is_wrong and not self.is_proven:
            self._bar.note_failure()
        self.leader, self.trust = None, 0.0

    def _crown(self, best: Rival) -> None:
        self._rivals = [x for x in self._rivals if x is not best and x.is_up_to_date]
        for rival in self._rivals:
            rival.lead = max(rival.lead - best.lead, 0.0)
        self.leader, self.entry, self._drone_rent = best.window, best.entry, best.drone_rent
        self.trust, self.is_proven = _FIRST_TRUST, best.has_led
        self._going_on, self._leaderless_frames, self.threat = None, 0, 0.0
        self._history.clear()
        self._search.forget()

    def _strength(self, rival: Rival) -> float:
        """Return the rival's lead as a share of its price."""
        return rival.lead / self._price(rival) if rival.lead and rival.is_up_to_date else 0.0

    def _price(self, rival: Rival) -> float:
        place, semitones = self._believed()
        at, played = rival.window.place, _BRISK_TEMPO * rival.leading_frames
        if rival is self._going_on:
            return _GOING_ON_PRICE + _STRAYING_FACTOR * _distance_price(at - place - played)
        is_other_key = abs(rival.window.semitones - semitones) > _OTHER_KEY_SEMITONES
        if is_other_key and self.leader and abs(at - place) < 2 * _SAME_FRAMES:
            return _KEY_PRICE
        if round(rival.entry) not in self._reach(place) and abs(at - place) > _NEAR_FRAMES:
            return inf
        unheard = min(self._leaderless_frames, played + _SLACK_FRAMES)
        distance = _distance_price(max(place - at, at - place - unheard))
        if not self.leader and self._allow_jumps:
            distance = min(distance, _RESTART_PRICE + _distance_price(at - self._start - played))
        if self._knows_key:
            price = _JUMP_PRICE + distance + _KEY_PRICE * is_other_key
        else:
            price = _OPENING_PRICE + _OPENING_DISTANCE_FACTOR * distance
            price += _FIRST_KEY_PRICE * is_other_key
        return price * (_RETURN_SHARE if rival.has_led else 1)

    def _reach(self, place: float) -> range:
        if self._allow_jumps:
            return self._whole
        # While the follower is lost, the performers play on.
        ahead = _NEAR_FRAMES + 2 * self._leaderless_frames * self._knows_key
        return range(round(place) - _NEAR_FRAMES, round(place) + ahead)

    def _open(self, place: float, spread_frames: float, semitones: float) -> Window:
        return Window(
            self._matcher,
            place=place,
            spread_frames=spread_frames,
            semitones=semitones,
            semitone_range=self.limits.drift_range(semitones),
        )


def _distance_price(frames: float) -> float:
    return _DISTANCE_PRICE * log1p(max(frames, 0) / 100)
