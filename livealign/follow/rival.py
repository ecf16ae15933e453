"""An account of the performance that is not believed, but may come to be."""

from collections import deque
from collections.abc import Iterable
from math import inf
from typing import NamedTuple

import numpy as np

from livealign.follow.window import Window

# A new rival first hears the last seconds again. In instalments, so that no frame is slow.
_CATCH_UP_FRAMES = 24


class Heard(NamedTuple):
    """A live frame, and the terms on which it was judged."""

    frame: np.ndarray
    bar: float
    drone: float
    merit_to_beat: float


class Rival:
    """A window, and by how much it has outearned the account that is believed.

    No frame adds more than `max_gain` to that, and a drone costs it `drone_rent`.

    Attributes
    ----------
    lead : float
        In merit. It never falls below zero, so old failures are forgiven.
    entry : float
        The place at which that lead began.
    has_led : bool
        Whether it is a proven leader that was displaced.
    """

    def __init__(
        self,
        window: Window,
        backlog: Iterable[Heard] = (),
        *,
        has_led: bool = False,
        max_gain: float = inf,
        drone_rent: float = 0.0,
    ) -> None:
        self._max_gain, self.drone_rent = max_gain, drone_rent
        self.window, self.has_led = window, has_led
        self.lead, self.entry = 0.0, window.place
        self.idle_frames = self.leading_frames = 0
        self._backlog = deque(backlog)

    @property
    def is_up_to_date(self) -> bool:
        return not self._backlog

    def hear(self, heard: Heard) -> None:
        self._backlog.append(heard)
        for _ in range(min(len(self._backlog), _CATCH_UP_FRAMES)):
            frame, bar, drone, merit_to_beat = self._backlog.popleft()
            merit = self.window.step(frame, bar + self.drone_rent * drone)
            self.lead += min(merit - merit_to_beat, self._max_gain)
            if self.lead > 0:
                self.idle_frames, self.leading_frames = 0, self.leading_frames + 1
            else:
                self.idle_frames, self.leading_frames = self.idle_frames + 1, 0
                self.lead, self.entry = 0.0, self.window.place
