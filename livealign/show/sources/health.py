"""Whether the input is fit to follow."""

from enum import StrEnum

import numpy as np

_SILENT_SECONDS = 3.0  # Of exact zeros: a microphone always has some noise.
_CLIPPING_SECONDS = 2.0
_FULL_SCALE = 0.999
# A block is clipped if this share of it is at full scale. A mastered recording only touches it.
_CLIPPED_SHARE = 0.01


class Health(StrEnum):
    OK = "ok"
    LOST = "lost"
    SILENT = "silent"
    CLIPPING = "clipping"


ADVICE = {
    Health.OK: "The input is back to normal.",
    Health.LOST: "Warning: the input has stopped. Check its cable; following resumes by itself.",
    Health.SILENT: "Warning: the input is all zeros. Check the channel and microphone permission.",
    Health.CLIPPING: "Warning: the input keeps clipping. Turn its gain down.",
}


class HealthCheck:
    def __init__(self, sample_rate: int) -> None:
        self.health = Health.OK
        self._sample_rate = sample_rate
        self._silent_seconds = self._clipping_seconds = 0.0

    def update(self, block: np.ndarray, *, is_down: bool) -> None:
        if len(block):
            seconds, sizes = len(block) / self._sample_rate, np.abs(block)
            peak = sizes.max()
            is_clipped = peak >= _FULL_SCALE and np.mean(sizes >= _FULL_SCALE) > _CLIPPED_SHARE
            self._silent_seconds = 0.0 if peak or is_down else self._silent_seconds + seconds
            # It fills three times as fast as it drains, since music clips in its loud moments.
            filled = self._clipping_seconds + (seconds if is_clipped else -seconds / 3)
            self._clipping_seconds = min(max(filled, 0.0), _CLIPPING_SECONDS)
        was_clipping = self.health is Health.CLIPPING and self._clipping_seconds > 0
        if is_down:
            self.health = Health.LOST
        elif self._silent_seconds >= _SILENT_SECONDS:
            self.health = Health.SILENT
        elif self._clipping_seconds >= _CLIPPING_SECONDS or was_clipping:
            self.health = Health.CLIPPING
        else:
            self.health = Health.OK
