"""The fine pass: forward-backward smoothing, in a band around the coarse Viterbi path."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from livealign.aligner.background import EmissionModel
from livealign.aligner.coarse_pass import CoarsePass
from livealign.aligner.parameters import BACKGROUND, FRAME_SCORE, TRANSITIONS
from livealign.frames.describer import PACKED_UNIT, transpose_each
from livealign.model.emissions import COARSE_FRAMES
from livealign.model.smoother import forward_backward
from livealign.model.states import STATES
from livealign.reference import Reference
from livealign.timeline.curves import smooth

_WIDTH = 256  # Frames of the reference.
_BAND_SMOOTHING_FRAMES, _SLIDE_FRAMES = 40, 8
_SHARPNESS = 1.3  # A power of the likelihoods. With both sides heard, each frame may count more.
# The filter forgets within seconds, so long parts are done in overlapping chunks of bounded size.
_CHUNK_FRAMES, _OVERLAP_FRAMES = 4000, 300
_SEAM_FRAMES = 60  # How far the moment of a jump may lie from where the path has it.
_NEAR_FRAMES = 20
_PIN_LIKELIHOOD = 1e24  # More than any evidence against it, and within float32.


class Track(NamedTuple):
    """A value for each live frame."""

    place: np.ndarray
    held: np.ndarray  # The chance that the piece is not being played.
    concentration: np.ndarray  # The chance that the true place is near, if the path is right.
    playing: np.ndarray  # How far the frame is a test of the path,
    score: np.ndarray  # and how far it speaks for it.


def fine_pass(
    reference: Reference,
    live: Reference,
    coarse: CoarsePass,
    pins: Mapping[int, int],
    progress: Callable[[float], None],
) -> tuple[Track, np.ndarray]:
    """Return the track, and the frames that jumps lead into. `pins` gives some frames' places."""
    count, band = len(live.frames), _Band(reference, live, coarse, pins)
    centres = np.repeat((coarse.path.places + 0.5) * COARSE_FRAMES, COARSE_FRAMES)
    edges = sorted({0, *(coarse.path.jump_rows * COARSE_FRAMES).tolist(), count})
    table = np.zeros((len(Track._fields), count))
    seams: list[int] = []
    for start, stop in pairwise(edges):
        low, high = max(start - _SEAM_FRAMES, 0), min(stop + _SEAM_FRAMES, count)
        middles = np.pad(centres[start:stop], (start - low, high - stop), "edge")
        slides = np.rint(smooth(middles, _BAND_SMOOTHING_FRAMES) / _SLIDE_FRAMES).astype(np.int64)
        firsts, chunks = slides * _SLIDE_FRAMES - _WIDTH // 2, []
        for at in range(0, high - low, _CHUNK_FRAMES):
            before = min(at, _OVERLAP_FRAMES)
            span = slice(at - before, at + _CHUNK_FRAMES + _OVERLAP_FRAMES)
            chunks.append(band.track(low + span.start, firsts[span])[:, before:][:, :_CHUNK_FRAMES])
            progress((low + at) / count)
        part = np.concatenate(chunks, axis=1)
        if start:
            # Both parts cover the jump. It goes where the score changes sides, between any pins.
            earliest = max([low, *seams, *(t + 1 for t in pins if t + 1 < start)]) + 1
            latest = min([start + _SEAM_FRAMES, stop - 1, *(t for t in pins if t >= start)])
            ahead = table[-1, earliest:latest] - part[-1, earliest - low : latest - low]
            seams.append(earliest + int(np.argmax(np.cumsum(np.append(0, ahead)))))
        first = seams[-1] if start else 0
        table[:, first:high] = part[:, first - low :]
        table[0, first:high] = _rising(table[0, first:high])
    return Track(*table), np.array(seams, int)


class _Band:
    def __init__(
        self, reference: Reference, live: Reference, coarse: CoarsePass, pins: Mapping[int, int]
    ) -> None:
        self._emissions, self._frames, self._pins = (
            EmissionModel(reference, BACKGROUND),
            live.frames,
            pins,
        )
        self._semitones = np.repeat(coarse.semitones, COARSE_FRAMES)
        shape = _CHUNK_FRAMES + 2 * _OVERLAP_FRAMES, len(STATES.tempi) + 1, _WIDTH
        self._forwards = np.empty(shape, np.float32)

    def track(self, start: int, firsts: np.ndarray) -> np.ndarray:
        """Return the rows of a `Track`, for frames from `start` whose bands begin at `firsts`."""
        emissions, span = self._emissions, slice(start, start + len(firsts))
        frames = transpose_each(self._frames[span] * np.float32(PACKED_UNIT), self._semitones[span])
        likelihoods = emissions.likelihood_rows(frames, firsts, _WIDTH, power=_SHARPNESS)
        pinned = [t - start for t in self._pins if span.start <= t < span.stop]
        for t in pinned:
            likelihoods[t, min(max(self._pins[start + t] - firsts[t], 0), _WIDTH - 1)] = (
                _PIN_LIKELIHOOD
            )
        table = forward_backward(
            STATES,
            TRANSITIONS,
            likelihoods,
            firsts,
            self._forwards,
            FRAME_SCORE.concentration_frames,
            _NEAR_FRAMES,
        )
        place, held, concentration, evidence, forward_concentration, tempo_deviation = table
        evidence *= (1 - held) / _SHARPNESS / emissions.loud_energy
        evidence[pinned] = 0
        playing = emissions.presences(place) * (1 - held)
        scores = FRAME_SCORE(
            evidence, playing, forward_concentration, tempo_deviation, emissions.ease
        )
        return np.array((place, held, concentration, playing, scores))


def _rising(places: np.ndarray) -> np.ndarray:
    """Iron out steps backwards, evenly from both sides."""
    highest, lowest = np.maximum.accumulate(places), np.minimum.accumulate(places[::-1])[::-1]
    return np.asarray((highest + lowest) / 2)
