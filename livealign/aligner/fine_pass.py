"""The fine pass: forward-backward smoothing, in a band around one passage of the coarse path."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from livealign.aligner.background import EmissionModel
from livealign.aligner.coarse_pass import CoarsePass
from livealign.aligner.parameters import BACKGROUND, TRANSITIONS
from livealign.frames.describer import PACKED_UNIT, transpose_each
from livealign.model.emissions import COARSE_FRAMES
from livealign.model.smoother import forward_backward
from livealign.model.states import STATES
from livealign.reference import Reference
from livealign.timeline.curves import smooth

_WIDTH = 160  # Frames of the reference.
_BAND_SMOOTHING_FRAMES, _SLIDE_FRAMES = 40, 8
_SHARPNESS = 1.3  # A power of the likelihoods. With both sides heard, each frame may count more.
# The filter forgets within seconds, so long parts are done in overlapping chunks of bounded size.
_CHUNK_FRAMES, _OVERLAP_FRAMES = 4000, 300
SEAM_FRAMES = 60  # How far a passage's true edge may lie from where the coarse path has it.
_NEAR_FRAMES = 20
_PIN_LIKELIHOOD = 1e24  # More than any evidence against it, and within float32.


class Track(NamedTuple):
    """A value for each live frame."""

    place: np.ndarray
    held: np.ndarray  # The chance that the piece is not being played.
    concentration: np.ndarray  # The chance that the true place is near, if the path is right.
    # The last three are the forward filter's, which cannot bend time with hindsight.
    evidence: np.ndarray  # Its logarithm, as a share of a loud frame's energy.
    forward_concentration: np.ndarray
    tempo_deviation: np.ndarray


class FinePass:
    """`pins` gives some frames' places."""

    def __init__(
        self, reference: Reference, live: Reference, coarse: CoarsePass, pins: Mapping[int, int]
    ) -> None:
        self._emissions = EmissionModel(reference, BACKGROUND)
        self._frames, self._coarse, self._pins = live.frames, coarse, pins
        shape = _CHUNK_FRAMES + 2 * _OVERLAP_FRAMES, len(STATES.tempi) + 1, _WIDTH
        self._forwards = np.empty(shape, np.float32)

    def track(self, rows: slice) -> tuple[int, Track]:
        """Return the first frame and the track of these coarse rows, with a seam on each side."""
        start, stop = rows.start * COARSE_FRAMES, rows.stop * COARSE_FRAMES
        low, high = max(start - SEAM_FRAMES, 0), min(stop + SEAM_FRAMES, len(self._frames))
        places = self._coarse.path.places[rows] * COARSE_FRAMES
        middles = np.interp(np.arange(low, high), range(start, stop, COARSE_FRAMES), places)
        slides = np.rint(smooth(middles, _BAND_SMOOTHING_FRAMES) / _SLIDE_FRAMES).astype(np.int64)
        firsts, chunks = slides * _SLIDE_FRAMES - _WIDTH // 2, []
        for at in range(0, high - low, _CHUNK_FRAMES):
            before = min(at, _OVERLAP_FRAMES)
            span = slice(at - before, at + _CHUNK_FRAMES + _OVERLAP_FRAMES)
            table = self._smooth(low + span.start, firsts[span], range(start, stop))
            chunks.append(table[:, before:][:, :_CHUNK_FRAMES])
        return low, Track(*np.concatenate(chunks, axis=1))

    def _smooth(self, start: int, firsts: np.ndarray, own: range) -> np.ndarray:
        """Return the rows of a `Track`, for frames from `start` whose bands begin at `firsts`."""
        emissions, times = self._emissions, np.arange(start, start + len(firsts))
        frames = transpose_each(
            self._frames[times] * np.float32(PACKED_UNIT),
            self._coarse.semitones[times // COARSE_FRAMES],
        )
        likelihoods = emissions.likelihood_rows(frames, firsts, _WIDTH, power=_SHARPNESS)
        pinned = [t - start for t in self._pins if t in own and 0 <= t - start < len(times)]
        for t in pinned:
            column = min(max(self._pins[start + t] - firsts[t], 0), _WIDTH - 1)
            likelihoods[t, column] = _PIN_LIKELIHOOD
        table = forward_backward(
            STATES, TRANSITIONS, likelihoods, firsts, self._forwards, COARSE_FRAMES, _NEAR_FRAMES
        )
        track = Track(*table)
        track.evidence[:] *= (1 - track.held) / _SHARPNESS / emissions.loud_energy
        track.evidence[pinned] = 0
        return table
