"""The search of the reference, in every key, for a better place than the current one."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from livealign.frames.describer import transpose
from livealign.jit import kernel
from livealign.model.coarse import COARSE_FRAMES, CoarseSpace

# All in cosines, summed over coarse frames.
_LEAST_BASELINE = 0.35  # What a place must beat even if the current one explains nothing.
_MARGIN = 0.03  # A passage that comes twice must not gain on itself by chance.
_BEND_COST = 0.05  # For a step at no speed or at double speed.
_DISTANCE_COST = 0.4  # For each e-fold of distance: of equal places, the nearest comes first.
_KEY_COST = 0.1
_MIN_CUSUM = 0.5

_SAME_PLACE = 5  # Coarse frames.
# Five minutes either way. All keys over three hours would take half a core.
_OTHER_KEY_REACH = 3000
_SCALE = 127
_TILE = 2048  # Places whose sums stay in the fastest cache.


class Proposal(NamedTuple):
    """A passage that the last `age_frames` of the performance resemble."""

    first_place: float
    last_place: float
    age_frames: int
    semitones: float


class Search:
    """A local alignment for each key: the CUSUM of the best path into each place.

    Each key takes a step every tenth frame. They take turns, so that no frame is slow.
    """

    def __init__(self, frames: np.ndarray, keys: Sequence[int]) -> None:
        self._space, self._keys = CoarseSpace(frames), keys
        vectors = self._space.of_frames(frames)
        self._places = np.rint(vectors * _SCALE, out=vectors).T.astype(np.int8, order="C")
        count = len(vectors)
        distances = np.abs(np.arange(-count, count + 1))
        self._distance_costs = (_DISTANCE_COST * np.log1p(distances / 30)).astype(np.float32)
        # Two places of padding spare the kernel a test at the start of the reference.
        self._cusums = np.zeros((len(keys), count + 2), np.float32)
        self._origins = np.zeros((len(keys), 2, count + 2), np.int32)  # (place, age)
        self._recent = np.zeros((COARSE_FRAMES, frames.shape[1]), np.float32)
        self.reset()

    def reset(self) -> None:
        self._recent[:] = self._frames = 0
        self._is_live = [True] * len(self._keys)
        self._semitones = [0.0] * len(self._keys)
        self._spans = [(0, 0)] * len(self._keys)
        self.forget()

    def forget(self) -> None:
        """Zero all CUSUMs: they were measured against a place that no longer counts."""
        for lane in range(len(self._keys)):
            self._rest(lane)

    def step(self, frame: np.ndarray, *, place: float, semitones: float, any_key: bool) -> None:
        """Take a live frame, with the place and pitch that it is now taken to have."""
        self._frames += 1
        turn, own_key = self._frames % COARSE_FRAMES, round(semitones)
        self._recent[turn] = frame
        for lane in range(turn, len(self._keys), COARSE_FRAMES):
            if any_key or self._keys[lane] == own_key:
                self._step_lane(lane, self._coarse(place), semitones)
            else:
                self._rest(lane)

    def propose(
        self, place: float, semitones: float, known: Sequence[tuple[float, float]], reach: range
    ) -> Proposal | None:
        """Return the best path within `reach`, away from the `known` pairs of place and pitch."""
        best_cusum, best = -inf, None
        lowest, highest = self._coarse(reach.start), self._coarse(reach.stop) + 1
        costs = self._distance_costs[self._places.shape[1] - self._coarse(place) :]
        for lane, pitch in enumerate(self._semitones):
            if not self._is_live[lane]:
                continue
            cusums = self._cusums[lane, 2:]
            for known_place, known_pitch in known:
                if abs(known_pitch - pitch) < 0.5:
                    middle = self._coarse(known_place)
                    cusums[max(middle - _SAME_PLACE, 0) : middle + _SAME_PLACE + 1] = 0
            low, high = max(self._spans[lane][0], lowest), min(self._spans[lane][1], highest)
            top, cusum = _best(cusums[low:high], costs[low:], _MIN_CUSUM)
            cusum -= _KEY_COST * (abs(pitch - semitones) > 0.5)
            if cusum > best_cusum:
                origin, age = self._origins[lane, :, 2 + low + top].tolist()
                since_turn = (self._frames - lane) % COARSE_FRAMES
                first, last = origin * COARSE_FRAMES, (low + top + 1) * COARSE_FRAMES + since_turn
                best_cusum = cusum
                best = Proposal(first, last, age * COARSE_FRAMES + since_turn, pitch)
        return best

    def _coarse(self, place: float) -> int:
        return min(max(int(place) // COARSE_FRAMES, 0), self._places.shape[1] - 1)

    def _rest(self, lane: int) -> None:
        if self._is_live[lane]:
            self._cusums[lane], self._is_live[lane] = 0, False

    def _step_lane(self, lane: int, here: int, semitones: float) -> None:
        pitch = self._keys[lane] + semitones - round(semitones)
        heard = self._recent.sum(axis=0) / COARSE_FRAMES
        own, moved = self._space.project(
            np.array((transpose(heard, semitones), transpose(heard, pitch)))
        )
        low, high = self._spans[lane] = 0, self._places.shape[1]
        if self._keys[lane] != round(semitones):
            low, high = self._spans[lane] = (
                max(here - _OTHER_KEY_REACH, 0),
                min(here + _OTHER_KEY_REACH, high),
            )
        rows = self._cusums[lane], *self._origins[lane]
        cusums, origins, ages = (row[low : high + 2] for row in rows)
        _challenge(cusums, origins, ages, self._places, moved, own, here, low)
        self._is_live[lane], self._semitones[lane] = True, pitch


@kernel
def _best(cusums: np.ndarray, costs: np.ndarray, min_cusum: float) -> tuple[int, float]:
    """Of the places above `min_cusum`, return the best after its cost, and what that leaves."""
    best, best_cusum = 0, -inf
    for j in range(len(cusums)):
        if cusums[j] > min_cusum and cusums[j] - costs[j] > best_cusum:
            best, best_cusum = j, cusums[j] - costs[j]
    return best, best_cusum


@kernel
def _cosines(places: np.ndarray, vector: np.ndarray, low: int, high: int) -> np.ndarray:
    cosines = np.zeros(high - low, np.float32)
    for start in range(low, high, _TILE):
        tile = cosines[start - low : start - low + _TILE]
        for d in range(len(vector)):
            weight, values = vector[d] / np.float32(_SCALE), places[d, start:]
            for j in range(len(tile)):
                tile[j] += weight * np.float32(values[j])
    return cosines


@kernel
def _challenge(
    cusums: np.ndarray,
    origins: np.ndarray,
    ages: np.ndarray,
    places: np.ndarray,
    vector: np.ndarray,
    own_vector: np.ndarray,
    here: int,
    low: int,
) -> None:
    """Move the CUSUMs on by a step. They belong to the places from `low`, after their padding."""
    f32, count = np.float32, len(cusums) - 2
    ours = _cosines(places, own_vector, max(here - 2, 0), min(here + 2, low + count)).max()
    gains = _cosines(places, vector, low, low + count) - f32(max(ours, _LEAST_BASELINE) + _MARGIN)
    old, old_origins, old_ages = cusums.copy(), origins.copy(), ages.copy()
    for j in range(count):
        # Plain choices between values that are already loaded, so that the loop vectorises.
        cusum, origin, age = f32(0), np.int32(low + j), np.int32(0)
        for step in range(3):
            source = j + step
            value = old[source] - f32(_BEND_COST * (step != 1))
            source_origin, source_age = old_origins[source], old_ages[source]
            if value > cusum:
                cusum, origin, age = value, source_origin, source_age
        cusums[j + 2], origins[j + 2], ages[j + 2] = cusum + gains[j], origin, age + 1
