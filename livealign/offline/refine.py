"""The fine pass: the follower's model, run forwards and backwards in a band around the route."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from livealign.features.frames import PACKED_UNIT, transpose_each
from livealign.follow.coarse import COARSE_FRAMES
from livealign.follow.lattice import HELD, Lattice, quantile
from livealign.follow.matching import Matcher
from livealign.jit import kernel
from livealign.offline.smoothing import smooth
from livealign.offline.survey import Survey
from livealign.reference import Reference

_WIDTH = 256  # Frames of the reference.
_BAND_SMOOTHING_FRAMES = 40
_SHARPNESS = 1.3  # A power of the likelihoods. With both sides heard, each frame may count more.
# The belief forgets within seconds, so long parts are done in overlapping chunks of bounded size.
_CHUNK_FRAMES, _OVERLAP_FRAMES = 4000, 300
_SEAM_FRAMES = 60  # How far the moment of a jump may lie from where the route has it.
_NEAR_FRAMES = 20


class Track(NamedTuple):
    """A value for each live frame."""

    place: np.ndarray
    held: np.ndarray  # The chance that the piece is not being played.
    focus: np.ndarray  # The chance that the true place is near, if the route is right.
    evidence: np.ndarray  # That the route is right, as a share of a loud frame's energy.


def refine(
    reference: Reference, live: Reference, survey: Survey, progress: Callable[[float], None]
) -> tuple[Track, np.ndarray]:
    """Return the track, and the frames that jumps lead into."""
    count, matcher = len(live.frames), Matcher(reference)
    semitones = np.repeat(survey.semitones, COARSE_FRAMES)
    centres = np.repeat((survey.route.places + 0.5) * COARSE_FRAMES, COARSE_FRAMES)
    edges = sorted({0, *(survey.route.jump_rows * COARSE_FRAMES).tolist(), count})
    table = np.zeros((len(Track._fields), count))
    seams: list[int] = []
    for start, stop in pairwise(edges):
        low, high = max(start - _SEAM_FRAMES, 0), min(stop + _SEAM_FRAMES, count)
        band = np.pad(centres[start:stop], (start - low, high - stop), "edge")
        firsts = np.rint(smooth(band, _BAND_SMOOTHING_FRAMES)).astype(int) - _WIDTH // 2
        chunks = []
        for at in range(0, high - low, _CHUNK_FRAMES):
            before = min(at, _OVERLAP_FRAMES)
            span = slice(at - before, at + _CHUNK_FRAMES + _OVERLAP_FRAMES)
            frames = live.frames[low:high][span] * np.float32(PACKED_UNIT)
            chunk = _both_ways(
                matcher, transpose_each(frames, semitones[low:high][span]), firsts[span]
            )
            chunks.append(chunk[:, before : before + _CHUNK_FRAMES])
            progress((low + at) / count)
        part = np.concatenate(chunks, axis=1)
        if start:
            # Both parts cover the jump. It goes where the evidence changes sides.
            earliest, latest = max([low, *seams]) + 1, min(start + _SEAM_FRAMES, stop - 1)
            ahead = table[-1, earliest:latest] - part[-1, earliest - low : latest - low]
            seams.append(earliest + int(np.argmax(np.cumsum(np.append(0, ahead)))))
        first = seams[-1] if start else 0
        table[:, first:high] = part[:, first - low :]
        table[0, first:high] = _rising(table[0, first:high])
    return Track(*table), np.array(seams, int)


def _both_ways(matcher: Matcher, frames: np.ndarray, firsts: np.ndarray) -> np.ndarray:
    """Return the rows of a `Track`, for frames whose bands begin at the places `firsts`."""
    starts, slides = firsts.tolist(), np.diff(firsts, prepend=firsts[0], append=firsts[-1]).tolist()
    likelihoods = np.array(
        [matcher.likelihoods(*x, _WIDTH) for x in zip(frames, starts, strict=True)]
    )
    sharpened = likelihoods ** np.float32(_SHARPNESS)
    lattice = Lattice(np.ones(_WIDTH), held=0.5)
    forward = np.empty((len(frames), *lattice.belief.shape), np.float32)
    for t, likelihood in enumerate(sharpened):
        lattice.slide(slides[t])
        lattice.step(likelihood)
        forward[t] = lattice.belief
    # With both axes reversed, the model is its own mirror image.
    lattice, mirrored = Lattice(np.ones(_WIDTH), held=0.5), sharpened[:, ::-1].copy()
    table = np.empty((len(frames), len(Track._fields)))
    for t in reversed(range(len(frames))):
        lattice.slide(slides[t + 1])
        lattice.step(mirrored[t])
        mass, held = _combine(forward[t], lattice.belief, sharpened[t])
        place = quantile(mass, 0.5)
        table[t] = starts[t] + place, held, *_judge(mass, likelihoods[t], round(place), held)
    table[:, -1] /= matcher.loud_energy
    return table.T


@kernel
def _combine(
    forward: np.ndarray, mirrored: np.ndarray, likelihood: np.ndarray
) -> tuple[np.ndarray, float]:
    """Multiply the two beliefs, in double precision, since both may be tiny."""
    mass, backward = np.zeros(len(likelihood)), mirrored[:, ::-1]
    for k in range(HELD):
        for j in range(len(mass)):
            mass[j] += np.float64(forward[k, j]) * backward[k, j]
    held = 0.0
    for j in range(len(mass)):
        standing = np.float64(forward[HELD, j]) * backward[HELD, j]
        mass[j] = mass[j] / likelihood[j] + standing  # Both beliefs have counted this frame.
        held += standing
    total = mass.sum()
    return (mass / total).astype(np.float32), held / total


@kernel
def _judge(mass: np.ndarray, likelihood: np.ndarray, at: int, held: float) -> tuple[float, float]:
    focus = mass[max(at - _NEAR_FRAMES, 0) : at + _NEAR_FRAMES].sum()
    return focus, (1 - held) * np.log(likelihood[at])


def _rising(places: np.ndarray) -> np.ndarray:
    """Iron out steps backwards, evenly from both sides."""
    highest, lowest = np.maximum.accumulate(places), np.minimum.accumulate(places[::-1])[::-1]
    return np.asarray((highest + lowest) / 2)
