"""The coarse pass: a piece's passages in a recording, and their pitch along the way."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from livealign.aligner.coarse import lowered
from livealign.aligner.spotting import Sought
from livealign.aligner.viterbi import PLAYING, ViterbiPath, viterbi
from livealign.frames.describer import BANDS_PER_SEMITONE, SPECTRUM
from livealign.model.embedding import OCTAVE_BANDS
from livealign.model.emissions import COARSE_FRAMES
from livealign.model.parameters import load_parameters
from livealign.model.pitch import MAX_KEY
from livealign.reference import Reference
from livealign.timeline.curves import smooth

_DRIFT_ROWS, _DRIFT_STEP = 100, 3  # Tuning is averaged over some twenty seconds of every third row,
_DRIFT_BANDS = np.arange(-3, 4)  # and sought this far around the key.


class CoarsePass(NamedTuple):
    path: ViterbiPath
    semitones: np.ndarray  # For each row of the path.


def coarse_pass(
    reference: Reference, live: Reference, sought: Sought, keys: np.ndarray, pins: Mapping[int, int]
) -> CoarsePass:
    """`keys` has a guess for each row, octaves aside, and `pins` the places of some frames."""
    rows = {t // COARSE_FRAMES: place // COARSE_FRAMES for t, place in pins.items()}
    path = viterbi(sought.route, lowered(sought.live, keys), rows)
    played = np.flatnonzero(path.states == PLAYING)
    if not sought.is_pitched or not len(played):
        return CoarsePass(path, np.zeros(len(keys)))
    pitches = np.empty(len(played))
    for key in np.unique(keys[played]):
        same = played[keys[played] == key]
        pitches[keys[played] == key] = _pitches(reference, live, same, path.places[same], key)
    semitones = pitches[nearest(played, len(keys))]
    return CoarsePass(viterbi(sought.route, lowered(sought.live, semitones), rows), semitones)


def nearest(rows: np.ndarray, count: int) -> np.ndarray:
    """Return, for each of `count` rows, the index of the nearest among these."""
    return np.searchsorted((rows[1:] + rows[:-1]) / 2, np.arange(count))


def _pitches(
    reference: Reference, live: Reference, rows: np.ndarray, places: np.ndarray, key: int
) -> np.ndarray:
    """Return how many semitones the spectra of these rows lie above those of their places."""
    heard, written = (
        sound.frames[at[::_DRIFT_STEP] * COARSE_FRAMES, SPECTRUM].astype(np.float32)
        for sound, at in ((live, rows), (reference, places))
    )

    def fits(bands: int) -> np.ndarray:
        upper, lower = (heard, written) if bands >= 0 else (written, heard)
        return np.asarray(np.vecdot(upper[:, abs(bands) :], lower[:, : -abs(bands) or None]))

    margin = 1 + load_parameters(reference.content).reading.octave_margin
    near = int(key) * BANDS_PER_SEMITONE
    octaves = {
        bands: np.array([fits(bands + offset) for offset in _DRIFT_BANDS.tolist()])
        for bands in (near, near - OCTAVE_BANDS, near + OCTAVE_BANDS)
        if abs(bands) <= MAX_KEY * BANDS_PER_SEMITONE
    }
    best = max(octaves, key=lambda x: octaves[x].sum(axis=1).max() * (margin if x == near else 1))
    reach = _DRIFT_ROWS // _DRIFT_STEP
    offsets = smooth(_peaks(np.array([smooth(each, reach) for each in octaves[best]])), reach // 2)
    return np.repeat((best + offsets) / BANDS_PER_SEMITONE, _DRIFT_STEP)[: len(rows)]


def _peaks(fits: np.ndarray) -> np.ndarray:
    """Return each column's best offset, between those that were tried, by a parabola."""
    best = np.argmax(fits[1:-1], axis=0) + 1
    below, top, above = (fits[best + step, np.arange(len(best))] for step in (-1, 0, 1))
    shift = (above - below) / np.maximum(2 * (2 * top - below - above), 1e-9)
    return np.asarray(_DRIFT_BANDS[best] + shift.clip(-1, 1))
