"""The frames that are matched: what sounds, what is new in it, and whether a note just began.

A frame is a float32 row of three parts: `ONSET`, one number; `CHROMA`, 24 quarter tones; and
`SPECTRUM`, one number for each band. The parts come weighted, so that half the squared distance
between two frames is about the negative log-likelihood of their being the same moment.
"""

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

# Rows of the state that is carried from frame to frame. The onset's history follows them.
_SCALARS, _RECENT, _HISTORY = 0, 1, 2


class Weights(NamedTuple):
    """The squared length of each part of a loud frame. The last two add up in `SPECTRUM`."""

    onset: float  # How strongly anything begins: it says when, but not what.
    chroma: float  # The harmony, in any octave.
    peaks: float  # The partials that sound.
    novelty: float  # The partials that have just begun.


class Describer:
    """Turns levelled bands into frames."""

    def __init__(self, bands: int, weights: Weights) -> None:
        self._lengths = np.sqrt(weights).astype(np.float32)
        self._state = np.empty((_HISTORY + _ONSET_LAG_FRAMES, bands), np.float32)
        self.reset()

    def reset(self) -> None:
        self._state[:] = 0
        self._frames = 0

    def process(self, levelled: np.ndarray) -> np.ndarray:
        frames = _describe(levelled, self._lengths, self._state, self._frames)
        self._frames += len(levelled)
        return frames


def frame_size(bands: int) -> int:
    return _FIRST_BAND + bands


@kernel
def pack(frames: np.ndarray) -> np.ndarray:
    """Round frames to a byte for each value, so that hours of them fit in memory."""
    packed = np.empty(frames.shape, np.int8)
    for t in range(len(frames)):
        for i in range(frames.shape[1]):
            packed[t, i] = min(max(np.rint(frames[t, i] / np.float32(PACKED_UNIT)), -127), 127)
    return packed


@kernel
def transpose(frame: np.ndarray, semitones: float) -> np.ndarray:
    """Return the frame as it would be if its sound were lower by `semitones`."""
    shift = semitones * BANDS_PER_SEMITONE
    whole = int(np.floor(shift))
    upper = np.float32(shift - whole)
    lower = np.float32(1) - upper
    moved = np.zeros_like(frame)
    moved[ONSET] = frame[ONSET]
    for i in range(_CHROMA_BINS):
        below, above = (i + whole) % _CHROMA_BINS, (i + whole + 1) % _CHROMA_BINS
        moved[1 + i] = lower * frame[1 + below] + upper * frame[1 + above]
    source, target = frame[_FIRST_BAND + max(whole, 0) :], moved[_FIRST_BAND + max(-whole, 0) :]
    for i in range(min(len(source) - 1, len(target))):
        target[i] = lower * source[i] + upper * source[i + 1]
    return moved


@kernel
def transpose_each(frames: np.ndarray, semitones: np.ndarray) -> np.ndarray:
    moved = np.empty_like(frames)
    for t in range(len(frames)):
        moved[t] = transpose(frames[t], semitones[t])
    return moved


@kernel
def _describe(
    levelled: np.ndarray, lengths: np.ndarray, state: np.ndarray, frames_before: int
) -> np.ndarray:
    onset_length, chroma_length, peaks_length, novelty_length = lengths
    frames = np.zeros((len(levelled), _FIRST_BAND + levelled.shape[1]), np.float32)
    for t in range(len(levelled)):
        chroma, spectrum = frames[t, 1:_FIRST_BAND], frames[t, _FIRST_BAND:]
        earlier = state[_HISTORY + (frames_before + t) % _ONSET_LAG_FRAMES]
        loudness = _compress(levelled[t], _SPECTRUM_GAIN)
        peaks = _peaks(loudness)
        frames[t, ONSET] = onset_length * _onset(levelled[t], earlier, state[_SCALARS])
        _add_scaled(chroma, _fold(peaks), chroma_length, _CHROMA_KNEE)
        _add_scaled(spectrum, peaks, peaks_length, _PEAKS_KNEE)
        _add_scaled(spectrum, _novelty(loudness, state[_RECENT]), novelty_length, _NOVELTY_KNEE)
    return frames


@kernel
def _compress(levelled: np.ndarray, gain: float) -> np.ndarray:
    return np.asarray(np.log(np.float32(1) + np.float32(gain) * levelled))


@kernel
def _add_scaled(target: np.ndarray, values: np.ndarray, length: float, knee: float) -> None:
    energy = np.float32(knee * knee)
    for i in range(len(values)):
        energy += values[i] * values[i]
    scale = np.float32(length / np.sqrt(energy))
    for i in range(len(values)):
        target[i] += scale * values[i]


@kernel
def _peaks(loudness: np.ndarray) -> np.ndarray:
    peaks, last = np.empty_like(loudness), len(loudness) - 1
    around = _PEAK_NEIGHBOURS * loudness[0] + loudness[: _PEAK_NEIGHBOURS + 1].sum()
    for band in range(len(loudness)):
        peaks[band] = max(loudness[band] - around / (2 * _PEAK_NEIGHBOURS + 1), 0)
        entering, leaving = min(band + _PEAK_NEIGHBOURS + 1, last), max(band - _PEAK_NEIGHBOURS, 0)
        around += loudness[entering] - loudness[leaving]
    return peaks


@kernel
def _fold(peaks: np.ndarray) -> np.ndarray:
    chroma = np.zeros(_CHROMA_BINS, np.float32)
    for band in range(len(peaks)):
        chroma[band % _CHROMA_BINS] += peaks[band]
    chroma -= chroma.mean()
    return chroma


@kernel
def _novelty(loudness: np.ndarray, recent: np.ndarray) -> np.ndarray:
    novelty = np.empty_like(loudness)
    for band in range(len(loudness)):
        change = loudness[band] - recent[band]
        novelty[band] = max(change, np.float32(0))
        recent[band] += np.float32(_NOVELTY_RATE) * change + np.float32(1e-20)  # No denormals.
    return novelty


@kernel
def _onset(levelled: np.ndarray, earlier: np.ndarray, scalars: np.ndarray) -> float:
    loudness, last = _compress(levelled, _ONSET_GAIN), len(levelled) - 1
    energy = np.float32(0)
    for band in range(len(loudness)):
        # Against the neighbours too, so that vibrato is no onset.
        before = max(earlier[max(band - 1, 0)], earlier[band], earlier[min(band + 1, last)])
        energy += max(loudness[band] - before, np.float32(0)) ** 2
    earlier[:] = loudness
    rise = np.sqrt(energy)
    scalars[0] = peak = max(scalars[0] * _ONSET_PEAK_DECAY, rise, _MIN_ONSET_PEAK)
    scalars[1] = onset = max(scalars[1] * _ONSET_DECAY, (rise / peak) ** _ONSET_CONTRAST, 1e-9)
    return float(onset)
