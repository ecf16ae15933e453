"""Which account of the performance to believe: the leader's, a rival's, or none.

Every account earns merit frame by frame, and "the piece is not being played" earns zero. A rival
takes over when it has outearned the leader by the price of the move that it stands for. So the
search only proposes; what decides is always the same measure, over the same audio.
"""

from collections import deque
from dataclasses import dataclass
from itertools import islice
from math import log1p

import numpy as np

from livealign.follow.coarse import COARSE_FRAMES
from livealign.follow.matching import Matcher
from livealign.follow.pitch import PitchLimits
from livealign.follow.search import Proposal, Search
from livealign.follow.window import Window
from livealign.reference import Reference

# Prices, in merit. The right account earns about 20 a second, and a wrong one loses about 5.
_GOING_ON_PRICE = 4.0  # To start or resume where the playhead is.
_JUMP_PRICE = 10.0
_DISTANCE_PRICE = 3.0  # For each e-fold of distance in seconds.
_RESTART_PRICE = 4.0  # In place of the distance, for going back to the top.
_BEGUN_PRICE = 6.0
_KEY_PRICE, _FIRST_KEY_PRICE = 10.0, 3.0
_RENT = 0.03  # For each frame as a rival, so that an identical passage never wins by chance.
_IDLE_RENT = 0.1
_CAUTION_RENT = 0.03
_SLACK_FRAMES = 300
_FORM = 0.6
_GO_RENT = 0.05
_PROOF_FRAMES = 600

FULL_TRUST = 12.0  # The most merit that a leader can save up against a bad stretch.
_FIRST_TRUST = 3.0
_CAUTION_PER_MISTAKE = 0.25  # Prices rise by this share for each leader that fails early,
_CAUTION_DECAY = 0.9995  # and come down again over some tens of seconds.

_MAX_RIVALS = 3
_PATIENCE_FRAMES = 50  # How long a rival is kept while it has no lead at all,
_FORMER_LEADER_PATIENCE_FRAMES = 400  # and how long if it has led before.
_PROPOSAL_EVERY_FRAMES = 10
_MAX_REPLAY_FRAMES = 200
_PROPOSAL_SPREAD_FRAMES, _GOING_ON_SPREAD_FRAMES = 15.0, 10.0
_NEAR_FRAMES = 300  # How far the search may look if jumps are forbidden.


@dataclass(slots=True)
class _Rival:
    window: Window
    patience_frames: int
    lead: float = 0.0
    idle_frames: int = 0
    leading_frames: int = 0

    def step(self, frame: np.ndarray, merit_to_beat: float) -> None:
        self.lead = max(self.lead + self.window.step(frame) - merit_to_beat, 0.0)
        self.idle_frames = 0 if self.lead else self.idle_frames + 1
        self.leading_frames = self.leading_frames + 1 if self.lead else 0


class Contest:
    """Runs the windows against each other.

    Attributes
    ----------
    leader : Window or None
        None while the piece is not heard.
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

    def __init__(self, reference: Reference, limits: PitchLimits, *, allow_jumps: bool) -> None:
        self._matcher, self._search = Matcher(reference), Search(reference.frames, limits.keys)
        self.limits, self._allow_jumps = limits, allow_jumps
        self._whole = range(len(reference.frames))
        self._history: deque[tuple[np.ndarray, float]] = deque(maxlen=_MAX_REPLAY_FRAMES)
        self._compile(np.zeros(reference.frames.shape[1], np.float32))
        self.reset(0.0)

    def _compile(self, frame: np.ndarray) -> None:
        """Call every kernel once, so that none is compiled in the middle of a show."""
        window = self._open(0.0, 1.0, 0.0)
        window.step(frame)
        window.lattice.slide(1)
        self._matcher.sharpness(frame, 0)
        for _ in range(COARSE_FRAMES):
            self._search.step(frame, place=0.0, semitones=0.0, any_key=True)

    def reset(self, home: float) -> None:
        self._search.reset()
        self._frames, self._start, self._led_frames = 0, home, 0
        self.semitones = self.limits.first_guess
        self._knows_key = False
        self.expect(home)

    def expect(self, home: float) -> None:
        """Drop every account, and listen for the performance at this place."""
        self.leader: Window | None = None
        self.home, self.trust, self.threat, self.is_proven = home, 0.0, 0.0, False
        self._rivals: list[_Rival] = []
        self._going_on: _Rival | None = None
        self._form = 0.0
        self._caution, self._leaderless_frames = 0.0, 0
        self._history.clear()
        self._search.forget()

    def step(self, frame: np.ndarray) -> None:
        self._frames += 1
        self._caution *= _CAUTION_DECAY
        merit_to_beat = self._step_leader(self.leader, frame) if self.leader else self._wait(frame)
        for rival in self._rivals:
            rival.step(frame, merit_to_beat)
        self._history.append((frame, merit_to_beat))
        place, semitones = self._believed()
        is_sure = self.trust > FULL_TRUST / 2 and self.is_proven
        self._search.step(frame, place=place, semitones=semitones, any_key=not is_sure)
        if self._frames % _PROPOSAL_EVERY_FRAMES == 0:
            self._renew_rivals(place, semitones)
        self._decide()

    def _believed(self) -> tuple[float, float]:
        leader = self.leader
        return (leader.place, leader.semitones) if leader else (self.home, self.semitones)

    def _step_leader(self, leader: Window, frame: np.ndarray) -> float:
        merit = leader.step(frame)
        self.trust += merit - _CAUTION_RENT * self._caution
        self._led_frames += 1
        if self.trust >= FULL_TRUST:
            self.trust, self.is_proven = FULL_TRUST, True
            self._caution *= self._led_frames < _PROOF_FRAMES
            self.home, self.semitones, self._knows_key = leader.place, leader.semitones, True
        self._form += 0.03 * (merit - self._form)
        return merit + _RENT + _FORM * max(self._form, 0.0)

    def _wait(self, frame: np.ndarray) -> float:
        self._leaderless_frames += 1
        # Whenever this account has nothing in its favour it starts afresh, so it cannot wander.
        if not self._going_on or not self._going_on.lead:
            window = self._open(self.home, _GOING_ON_SPREAD_FRAMES, self.semitones)
            self._going_on = _Rival(window, 0)
        self._going_on.step(frame, _GO_RENT)
        return _IDLE_RENT + _CAUTION_RENT * self._caution

    def _renew_rivals(self, place: float, semitones: float) -> None:
        known, kept = [(place, semitones)] * bool(self.leader), []
        for rival in sorted(self._rivals, key=self._strength, reverse=True):
            at, pitch = rival.window.place, rival.window.semitones
            is_twin = any(abs(at - a) < 20 and abs(pitch - b) < 0.5 for a, b in known)
            if not is_twin and rival.idle_frames < rival.patience_frames:
                known.append((at, pitch))
                kept.append(rival)
        self._rivals = kept[:_MAX_RIVALS]
        if proposal := self._search.propose(place, semitones, known, self._reach(place)):
            self._rivals.append(self._replay(proposal))

    def _replay(self, proposal: Proposal) -> _Rival:
        first, last, age_frames, semitones = proposal
        count = min(age_frames, len(self._history))
        place = last - (last - first) * count / age_frames
        rival = _Rival(self._open(place, _PROPOSAL_SPREAD_FRAMES, semitones), _PATIENCE_FRAMES)
        for frame, merit_to_beat in islice(self._history, len(self._history) - count, None):
            rival.step(frame, merit_to_beat)
        return rival

    def _decide(self) -> None:
        rivals = [*self._rivals, self._going_on] if self._going_on else self._rivals
        best = max(rivals, key=self._strength, default=None)
        self.threat = self._strength(best) if best else 0.0
        if best and self.threat >= 1:
            self._dismiss_leader()
            self._rivals = [rival for rival in self._rivals if rival is not best]
            for rival in self._rivals:
                rival.lead = max(rival.lead - best.lead, 0.0)
            self.leader, self.trust, self.is_proven = best.window, _FIRST_TRUST, False
            self._going_on, self._leaderless_frames, self.threat = None, 0, 0.0
            self._history.clear()
            self._search.forget()
        elif self.trust <= 0:
            self._dismiss_leader()

    def _dismiss_leader(self) -> None:
        if self.leader:
            self._rivals.append(_Rival(self.leader, _FORMER_LEADER_PATIENCE_FRAMES))
            self._caution += self._led_frames < _PROOF_FRAMES
            self._led_frames = 0
            self.leader, self.trust = None, 0.0

    def _strength(self, rival: _Rival) -> float:
        """Return the rival's lead as a share of its price."""
        place, semitones = self._believed()
        if rival is self._going_on:
            return rival.lead / (_GOING_ON_PRICE * (1 + _CAUTION_PER_MISTAKE * self._caution))
        at, played = rival.window.place, 1.5 * rival.leading_frames
        if not self._allow_jumps and round(at) not in self._reach(place):
            return 0.0
        unheard = min(self._leaderless_frames, played + _SLACK_FRAMES)
        price = _distance_price(max(place - at, at - place - unheard))
        price = min(price, _RESTART_PRICE + _distance_price(at - self._start - played))
        if not self._knows_key:
            price += min(price, _BEGUN_PRICE)
        if abs(rival.window.semitones - semitones) > 0.7:
            price += _KEY_PRICE if self._knows_key else _FIRST_KEY_PRICE
        return rival.lead / ((_JUMP_PRICE + price) * (1 + _CAUTION_PER_MISTAKE * self._caution))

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
