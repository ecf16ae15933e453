"""A small causal net that tells which notes sound, whatever plays them.

It reads the last quarter of a second of frames. Every layer is a convolution along pitch, so a
transposition of the sound only rotates the result. The lower layers have taps at a note's
harmonics, as in Bittner et al. (2017). The upper ones see the octaves folded into one.
"""

from typing import NamedTuple

import numpy as np

from livealign.frames.describer import BANDS_PER_SEMITONE, CHROMA, ONSET, PACKED_UNIT, SPECTRUM
from livealign.jit import kernel

OCTAVE_BANDS = CHROMA.stop - CHROMA.start
_FIRST_CHROMA, _FIRST_BAND = CHROMA.start, SPECTRUM.start
# The frames are averaged between these ages. Older sound would blur when a note begins.
AGES = (0, 3, 7, 14, 28)
INPUTS = len(AGES) + 2
_UNROLLED = 4  # Inputs that are added at once, so that the sums are stored less often.


class Layer(NamedTuple):
    weights: np.ndarray  # (outputs, taps, inputs)
    biases: np.ndarray
    taps: np.ndarray  # In bands, from the output's own.


class Net(NamedTuple):
    partials: Layer
    notes: Layer
    chords: Layer
    output: Layer


@kernel
def embed(net: Net, frames: np.ndarray, lasts: np.ndarray) -> np.ndarray:
    """Describe the moments that end with the packed frames `lasts`.

    Returns `(moments, channels, OCTAVE_BANDS)`. Each has a length below 1, and near 0 for noise.
    """
    vectors = np.empty((len(lasts), len(net.output.biases), OCTAVE_BANDS), np.float32)
    for row in range(len(lasts)):
        values = _convolve(net.partials, net_inputs(frames, lasts[row]), False, 0.0)
        values = _fold(_convolve(net.notes, values, False, 0.0))
        values = _convolve(net.output, _convolve(net.chords, values, True, 0.0), True, -np.inf)
        energy = np.float32(1)
        for channel in values:
            mean = channel.sum() / np.float32(OCTAVE_BANDS)
            for band in range(OCTAVE_BANDS):
                channel[band] -= mean
                energy += channel[band] * channel[band]
        for channel in range(len(values)):
            for band in range(OCTAVE_BANDS):
                vectors[row, channel, band] = values[channel, band] / np.sqrt(energy)
    return vectors


@kernel
def rotate(vector: np.ndarray, semitones: float) -> np.ndarray:
    """Return an embedding, flat, as it would be if its sound were lower by `semitones`."""
    shift = semitones * BANDS_PER_SEMITONE
    whole = int(np.floor(shift))
    upper, moved = np.float32(shift - whole), np.empty(vector.size, np.float32)
    for band in range(OCTAVE_BANDS):
        below, above = (band + whole) % OCTAVE_BANDS, (band + whole + 1) % OCTAVE_BANDS
        for channel in range(len(vector)):
            low, high = vector[channel, below], vector[channel, above]
            moved[channel * OCTAVE_BANDS + band] = low + upper * (high - low)
    return moved


@kernel
def net_inputs(frames: np.ndarray, last: int) -> np.ndarray:
    """Return rows over the bands: the spectrum at each age, chroma, onset and height."""
    bands, spans = frames.shape[1] - _FIRST_BAND, len(AGES) - 1
    means, inputs = (
        np.zeros((spans, frames.shape[1]), np.float32),
        np.empty((INPUTS, bands), np.float32),
    )
    for span in range(spans):
        weight = np.float32(PACKED_UNIT / (AGES[span + 1] - AGES[span]))
        for t in range(max(last + 1 - AGES[span + 1], 0), last + 1 - AGES[span]):
            for i in range(frames.shape[1]):
                means[span, i] += weight * frames[t, i]
        for band in range(bands):
            inputs[span, band] = means[span, _FIRST_BAND + band]
    for band in range(bands):
        chroma = _FIRST_CHROMA + band % OCTAVE_BANDS
        inputs[spans, band] = means[0, chroma] + means[1, chroma]
        inputs[spans + 1, band] = means[0, ONSET]
        inputs[spans + 2, band] = band / bands
    return inputs


@kernel
def _convolve(layer: Layer, values: np.ndarray, is_circular: bool, floor: float) -> np.ndarray:
    """Apply a layer to `(inputs, bands)`, and raise the result to `floor`."""
    weights, (inputs, bands) = layer.weights, values.shape
    margin = np.abs(layer.taps).max()
    padded = np.zeros((inputs + _UNROLLED, bands + 2 * margin), np.float32)
    for i in range(inputs):
        for band in range(bands):
            padded[i, margin + band] = values[i, band]
        for band in range(margin if is_circular else 0):
            padded[i, band] = values[i, bands - margin + band]
            padded[i, margin + bands + band] = values[i, band]
    result, some = np.empty((len(weights), bands), np.float32), np.empty(_UNROLLED, np.float32)
    for output in range(len(weights)):
        row = result[output]
        row[:] = layer.biases[output]
        for tap in range(len(layer.taps)):
            at = np.uint64(margin + layer.taps[tap])
            for group in range(0, inputs, _UNROLLED):
                for i in range(_UNROLLED):
                    some[i] = weights[output, tap, group + i] if group + i < inputs else 0
                for band in range(np.uint64(bands)):
                    total = row[band]
                    for i in range(_UNROLLED):
                        total += some[i] * padded[np.uint64(group + i), at + band]
                    row[band] = total
        for band in range(bands):
            row[band] = max(row[band], np.float32(floor))
    return result


@kernel
def _fold(values: np.ndarray) -> np.ndarray:
    folded = np.zeros((len(values), OCTAVE_BANDS), np.float32)
    for channel in range(len(values)):
        for octave in range(0, values.shape[1], OCTAVE_BANDS):
            for band in range(OCTAVE_BANDS):
                folded[channel, band] += values[channel, octave + band]
    return folded
