"""A hypothesis that may take over, and its CUSUM test (Page 1954) against the current one."""

from collections import deque
from collections.abc import Iterable
from math import inf
from typing import NamedTuple

import numpy as np

from livealign.follow.beam import Beam

# A new candidate first hears the last seconds again. In instalments, so that no frame is slow.
_CATCH_UP_FRAMES = 24


class Heard(NamedTuple):
    """A live frame, and the terms on which it was judged."""

    frame: np.ndarray
    threshold: float
    drone: float
    score_to_beat: float


class Candidate:
    """A beam, and by how much it has outscored the current hypothesis.

    No frame adds more than `max_gain` to that, and a drone costs it `drone_drift`.

    Attributes
    ----------
    cusum : float
        The CUSUM statistic. It never falls below zero, so old failures are forgiven.
    change_point : float
        The place at which it last left zero.
    zero_frames, positive_frames : int
        For how long it has been at zero, or above it.
    was_confirmed : bool
        Whether this is a confirmed hypothesis that was displaced.
    """

    def __init__(
        self,
        beam: Beam,
        backlog: Iterable[Heard] = (),
        *,
        was_confirmed: bool = False,
        max_gain: float = inf,
        drone_drift: float = 0.0,
    ) -> None:
        self._max_gain, self.drone_drift = max_gain, drone_drift
        self.beam, self.was_confirmed = beam, was_confirmed
        self.cusum, self.change_point = 0.0, beam.place
        self.zero_frames = self.positive_frames = 0
        self._backlog = deque(backlog)

    @property
    def is_up_to_date(self) -> bool:
        return not self._backlog

    def hear(self, heard: Heard) -> None:
        self._backlog.append(heard)
        for _ in range(min(len(self._backlog), _CATCH_UP_FRAMES)):
            frame, threshold, drone, score_to_beat = self._backlog.popleft()
            score = self.beam.step(frame, threshold + self.drone_drift * drone)
            self.cusum += min(score - score_to_beat, self._max_gain)
            if self.cusum > 0:
                self.zero_frames, self.positive_frames = 0, self.positive_frames + 1
            else:
                self.zero_frames, self.positive_frames = self.zero_frames + 1, 0
                self.cusum, self.change_point = 0.0, self.beam.place
