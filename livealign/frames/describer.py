"""The frames that are matched: what sounds, what is new in it, and whether a note just began.

A frame is a float32 row of three parts: `ONSET`, one number; `CHROMA`, 24 quarter tones; and
`SPECTRUM`, one number for each band. The parts come weighted, so that half the squared distance
between two frames is about the negative log-likelihood of their being the same moment.
"""

from math import floor, log, sqrt
from typing import NamedTuple

import numpy as np

from livealign.jit import kernel

BANDS_PER_SEMITONE = 2
_CHROMA_BINS = 12 * BANDS_PER_SEMITONE
_FIRST_BAND = 1 + _CHROMA_BINS
ONSET, CHROMA, SPECTRUM = 0, slice(1, _FIRST_BAND), slice(_FIRST_BAND, None)
PACKED_UNIT = 1 / 127

# Gains before the logarithm. Onsets take less, or noise near the floor would pass for notes.
_SPECTRUM_GAIN, _ONSET_GAIN = 200.0, 80.0
# A part has full length when its values are well above its knee, and fades to zero below.
_PEAKS_KNEE, _CHROMA_KNEE, _NOVELTY_KNEE = 4.0, 4.0, 1.8
_PEAK_NEIGHBOURS = 12  # A peak stands above the mean of an octave around it.
_NOVELTY_RATE = 0.11  # What is louder than in the last tenth of a second is new.
_ONSET_LAG_FRAMES = 5
_ONSET_DECAY = 0.8
_ONSET_CONTRAST = 1.3  # An exponent: it plays down the ripple between onsets.
_ONSET_PEAK_DECAY = 0.99  # An onset is judged against those of the last second.
_MIN_ONSET_PEAK = 0.4

# Rows of the state: room to work in, and what is carried from frame to frame. The onset's history
# comes last.
_LOUDNESS, _PART, _SCALARS, _RECENT, _HISTORY = range(5)


class Weights(NamedTuple):
    """The squared length of each part of a loud frame. The last two add up in `SPECTRUM`."""

    onset: float  # How strongly anything begins: it says when, but not what.
    chroma: float  # The harmony, in any octave.
    peaks: float  # The partials that sound.
    novelty: float  # The partials that have just begun.


class Describer:
    """Turns levelled bands into frames."""

    def __init__(self, bands: int, weights: Weights) -> None:
        self._lengths = tuple(map(sqrt, weights))
        self._state = np.empty((_HISTORY + _ONSET_LAG_FRAMES, bands), np.float32)
        self.reset()

    def reset(self) -> None:
        self._state[:] = 0
        self._frames = 0

    def process(self, levelled: np.ndarray) -> np.ndarray:
        frames = np.zeros((len(levelled), frame_size(levelled.shape[1])), np.float32)
        _describe(levelled, self._lengths, self._state, self._frames, frames)
        self._frames += len(levelled)
        return frames


def frame_size(bands: int) -> int:
    return _FIRST_BAND + bands


def pack(frames: np.ndarray) -> np.ndarray:
    """Round frames to a byte for each value, so that hours of them fit in memory."""
    _pack(frames.reshape(-1), (packed := np.empty(frames.shape, np.int8)).reshape(-1))
    return packed


@kernel
def _pack(values: np.ndarray, packed: np.ndarray) -> None:
    for i in range(len(values)):
        packed[i] = min(max(np.rint(values[i] / np.float32(PACKED_UNIT)), -127), 127)


@kernel
def transpose(frame: np.ndarray, semitones: float, moved: np.ndarray) -> None:
    """Fill `moved` with the frame as it would be if its sound were lower by `semitones`."""
    whole, upper = in_bands(semitones)
    moved[ONSET] = frame[ONSET]
    turn(frame[1:_FIRST_BAND], whole, upper, moved[1:])
    for i in range(_FIRST_BAND, len(frame)):
        below = i + whole
        is_inside = _FIRST_BAND <= below < len(frame) - 1
        moved[i] = frame[below] + upper * (frame[below + 1] - frame[below]) if is_inside else 0


@kernel
def in_bands(semitones: float) -> tuple[int, np.float32]:
    """Return an interval as whole bands, and the share of one more."""
    shift = semitones * BANDS_PER_SEMITONE
    return floor(shift), np.float32(shift - floor(shift))


@kernel
def turn(octave: np.ndarray, whole: int, upper: np.float32, turned: np.ndarray) -> None:
    """Lower the bands of one octave, round in a circle."""
    below = whole % _CHROMA_BINS
    for band in range(_CHROMA_BINS):
        above = below + 1 if below + 1 < _CHROMA_BINS else 0
        turned[band], below = octave[below] + upper * (octave[above] - octave[below]), above


def transpose_each(frames: np.ndarray, semitones: np.ndarray) -> np.ndarray:
    _transpose_each(frames, semitones, moved := np.empty_like(frames))
    return moved


@kernel
def _transpose_each(frames: np.ndarray, semitones: np.ndarray, moved: np.ndarray) -> None:
    for t in range(len(frames)):
        transpose(frames[t], semitones[t], moved[t])


@kernel
def _describe(
    levelled: np.ndarray,
    lengths: tuple[float, ...],
    state: np.ndarray,
    frames_before: int,
    frames: np.ndarray,
) -> None:
    onset_length, chroma_length, peaks_length, novelty_length = lengths
    loudness, part = state[_LOUDNESS], state[_PART]
    for t in range(len(levelled)):
        chroma, spectrum = frames[t, 1:_FIRST_BAND], frames[t, _FIRST_BAND:]
        earlier = state[_HISTORY + (frames_before + t) % _ONSET_LAG_FRAMES]
        _compress(levelled[t], _ONSET_GAIN, loudness)
        frames[t, ONSET] = onset_length * _onset(loudness, earlier, state[_SCALARS])
        _compress(levelled[t], _SPECTRUM_GAIN, loudness)
        _find_peaks(loudness, part)
        _add_scaled(spectrum, part, peaks_length, _PEAKS_KNEE)
        _fold(part)
        _add_scaled(chroma, part, chroma_length, _CHROMA_KNEE)
        _find_novelty(loudness, state[_RECENT], part)
        _add_scaled(spectrum, part, novelty_length, _NOVELTY_KNEE)


@kernel
def _compress(levelled: np.ndarray, gain: float, loudness: np.ndarray) -> None:
    for band in range(len(levelled)):
        loudness[band] = log(np.float32(1) + np.float32(gain) * levelled[band])


@kernel
def _add_scaled(target: np.ndarray, values: np.ndarray, length: float, knee: float) -> None:
    energy = np.float32(knee * knee)
    for i in range(len(target)):
        energy += values[i] * values[i]
    scale = np.float32(length / sqrt(energy))
    for i in range(len(target)):
        target[i] += scale * values[i]


@kernel
def _find_peaks(loudness: np.ndarray, peaks: np.ndarray) -> None:
    around, last = (2 * _PEAK_NEIGHBOURS + 1) * loudness[0], len(loudness) - 1
    for band in range(-_PEAK_NEIGHBOURS, len(loudness)):
        if band >= 0:
            peaks[band] = max(loudness[band] - around / (2 * _PEAK_NEIGHBOURS + 1), 0)
        entering, leaving = min(band + _PEAK_NEIGHBOURS + 1, last), max(band - _PEAK_NEIGHBOURS, 0)
        around += loudness[entering] - loudness[leaving]


@kernel
def _fold(peaks: np.ndarray) -> None:
    """Sum the octaves into the first, and take out their mean."""
    mean = np.float32(0)
    for band in range(_CHROMA_BINS):
        for higher in range(band + _CHROMA_BINS, len(peaks), _CHROMA_BINS):
            peaks[band] += peaks[higher]
        mean += peaks[band] / np.float32(_CHROMA_BINS)
    for band in range(_CHROMA_BINS):
        peaks[band] -= mean


@kernel
def _find_novelty(loudness: np.ndarray, recent: np.ndarray, novelty: np.ndarray) -> None:
    for band in range(len(loudness)):
        change = loudness[band] - recent[band]
        novelty[band] = max(change, np.float32(0))
        recent[band] += np.float32(_NOVELTY_RATE) * change + np.float32(1e-20)  # No denormals.


@kernel
def _onset(loudness: np.ndarray, earlier: np.ndarray, scalars: np.ndarray) -> float:
    energy, below = np.float32(0), earlier[0]
    for band in range(len(loudness)):
        # Against the neighbours too, so that vibrato is no onset.
        before = max(below, earlier[band], earlier[min(band + 1, len(loudness) - 1)])
        rise = max(loudness[band] - before, np.float32(0))
        energy += rise * rise
        below, earlier[band] = earlier[band], loudness[band]
    scalars[0] = peak = max(scalars[0] * _ONSET_PEAK_DECAY, sqrt(energy), _MIN_ONSET_PEAK)
    scalars[1] = onset = max(
        scalars[1] * _ONSET_DECAY, (sqrt(energy) / peak) ** _ONSET_CONTRAST, 1e-9
    )
    return onset
