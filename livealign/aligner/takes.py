"""Earlier performances, merged into the sound and the timing that a follower should expect.

Each stretch of a take is aligned with the reference. A place then lasts as long as it did in the
takes on average, and sounds as they did: one step of barycentre averaging (Petitjean et al. 2011).
Where no take played, the reference stays as it is.
"""

from collections.abc import Iterator, Sequence
from math import ceil
from typing import NamedTuple

import numpy as np

from livealign.aligner.assembly import assemble, frame_at
from livealign.aligner.passages import Passage
from livealign.frames.bands import FRAME_RATE_HZ
from livealign.frames.describer import PACKED_UNIT, pack, transpose_each
from livealign.reference.landmarks import find_landmarks
from livealign.reference.reference import Reference, Rehearsed
from livealign.timeline.curves import runs, smooth
from livealign.timeline.position import State

_LONGEST_FERMATA_FRAMES = 5 * FRAME_RATE_HZ  # A longer stop belongs to that rehearsal alone.
_SHORTEST_FRAMES = FRAME_RATE_HZ
# Beside 1 for a take. With less, one player's whims count as if they were the piece's.
_OWN_WEIGHT = 0.5
_JITTER_FRAMES = 6  # A path wavers from frame to frame, which would bend the attacks.
_CHUNK_FRAMES = 10_000


class Stretch(NamedTuple):
    """A part of a take that is played without a jump or a stop."""

    take: Reference
    frames: range
    # For each of those frames.
    places: np.ndarray
    semitones: np.ndarray
    weights: np.ndarray  # The aligner's confidence.


class _Loan(NamedTuple):
    stretch: Stretch
    covered: np.ndarray  # Whole places,
    times: np.ndarray  # and the frames at which it passes them.
    louder_db: float


def stretches_of(
    reference: Reference, take: Reference, passages: Sequence[Passage]
) -> Iterator[Stretch]:
    found = assemble(reference, take.levels_db, passages, range(len(take.frames)))
    first, semitones = frame_at(found.live_time[:1]).item(), np.zeros(len(take.frames))
    for each in passages:
        semitones[each.first_frame :][: len(each.semitones)] = each.semitones
    is_kept = found.state == State.FOLLOWING
    for start, stop in runs(~is_kept):
        is_inside = start > 0 and stop < len(is_kept)
        is_kept[start:stop] = is_inside and stop - start < _LONGEST_FERMATA_FRAMES
    is_kept[found.jump_rows] = False
    places = found.reference_time * FRAME_RATE_HZ + first
    for start, stop in runs(is_kept):
        if places[stop - 1] - places[start] >= _SHORTEST_FRAMES:
            rows, frames = slice(start, stop), range(first + start, first + stop)
            weights = smooth(found.confidence[rows], FRAME_RATE_HZ)
            steady = smooth(places[rows], _JITTER_FRAMES)
            yield Stretch(take, frames, steady, semitones[frames], weights)


def merge(reference: Reference, stretches: Sequence[Stretch]) -> Rehearsed:
    own = np.arange(len(reference.frames), dtype=float)
    loans = [_loan(reference, each) for each in stretches]
    lengths, weights = np.full((2, len(own) - 1), _OWN_WEIGHT)
    for stretch, covered, times, _ in loans:
        weight = np.interp(times[:-1], stretch.frames, stretch.weights)
        lengths[covered[:-1]] += weight * np.diff(times)
        weights[covered[:-1]] += weight
    reached = np.append(0, np.cumsum(lengths / weights))
    places = np.interp(np.arange(int(reached[-1]) + 1), reached, own)
    chunks = np.array_split(places, len(places) // _CHUNK_FRAMES + 1)
    mixed = zip(*(_mix(reference, loans, each) for each in chunks), strict=True)
    frames, levels_db = map(np.concatenate, mixed)
    sound = Reference(len(places) / FRAME_RATE_HZ, reference.content, frames, levels_db)
    landmarks = find_landmarks(reference)
    is_lent = weights[landmarks.first_sound : landmarks.last_note + 1] > _OWN_WEIGHT
    return Rehearsed(sound, places, float(is_lent.mean()))


def _loan(reference: Reference, stretch: Stretch) -> _Loan:
    stop = min(int(stretch.places[-1]) + 1, len(reference.frames))
    covered = np.arange(ceil(stretch.places[0]), stop)
    levels_db = stretch.take.levels_db[stretch.frames], reference.levels_db[covered]
    louder_db = float(np.median(levels_db[0]) - np.median(levels_db[1]))
    return _Loan(stretch, covered, np.interp(covered, stretch.places, stretch.frames), louder_db)


def _mix(
    reference: Reference, loans: Sequence[_Loan], places: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean frame and level at each of these places."""
    rows, unit = np.rint(places).astype(int), np.float32(PACKED_UNIT)
    weights = np.full(len(places), _OWN_WEIGHT, np.float32)
    frames = reference.frames[rows] * unit * _OWN_WEIGHT
    levels_db = reference.levels_db[rows] * _OWN_WEIGHT
    for stretch, covered, times, louder_db in loans:
        inside = slice(*places.searchsorted(covered[[0, -1]]))
        heard = np.rint(np.interp(places[inside], covered, times)).astype(int)
        own, take = heard - stretch.frames.start, stretch.take
        in_key = transpose_each(take.frames[heard] * unit, stretch.semitones[own])
        frames[inside] += stretch.weights[own, None] * in_key
        levels_db[inside] += stretch.weights[own] * (take.levels_db[heard] - louder_db)
        weights[inside] += stretch.weights[own]
    return pack(frames / weights[:, None]), levels_db / weights
