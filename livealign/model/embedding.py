"""A small causal net that tells which notes sound, whatever plays them.

It reads the last quarter of a second of frames. Every layer is a convolution along pitch, so a
transposition of the sound only rotates the result. The lower layers have taps at a note's
harmonics, as in Bittner et al. (2017). The upper ones see the octaves folded into one.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from livealign.frames.describer import CHROMA, ONSET, PACKED_UNIT, SPECTRUM, in_bands, turn
from livealign.jit import kernel
from livealign.jit.lanes import (
    aligned_zeros,
    in_whole_runs,
    run_at,
    runs,
    spread,
)
from livealign.model.products import add_products, dot, fill
from livealign.model.states import total

OCTAVE_BANDS = CHROMA.stop - CHROMA.start
_FIRST_CHROMA, _FIRST_BAND = CHROMA.start, SPECTRUM.start
# The frames are averaged between these ages. Older sound would blur when a note begins.
AGES = (0, 3, 7, 14, 28)
INPUTS = len(AGES) + 2
_MARGIN = 64  # Of bands, at both ends of a row. No tap reaches further, or round an octave.


class Layer(NamedTuple):
    weights: np.ndarray  # (outputs, taps, inputs)
    biases: np.ndarray
    taps: np.ndarray  # In bands, from the output's own.


class Net(NamedTuple):
    partials: Layer
    notes: Layer
    chords: Layer
    output: Layer


class _Stage(NamedTuple):
    """A layer as the kernel reads it, with room for what goes in and what comes out."""

    weights: np.ndarray  # (taps, outputs, inputs)
    biases: np.ndarray
    taps: np.ndarray
    inputs: np.ndarray
    outputs: np.ndarray


class Embedder:
    """Runs a net over packed frames of one size."""

    def __init__(self, net: Net, frame_size: int) -> None:
        bands = frame_size - _FIRST_BAND
        widths = map(in_whole_runs, (bands, bands, OCTAVE_BANDS, OCTAVE_BANDS))
        self._stages = tuple(
            _Stage(
                weights.transpose(1, 0, 2).copy(),
                biases,
                taps,
                aligned_zeros(weights.shape[2], width + 2 * _MARGIN),
                aligned_zeros(len(weights), width),
            )
            for (weights, biases, taps), width in zip(net, widths, strict=True)
        )
        self._shape = len(net.output.biases), OCTAVE_BANDS

    def embed(self, frames: np.ndarray, lasts: np.ndarray) -> np.ndarray:
        """Describe the moments that end with the frames `lasts`.

        Returns `(moments, channels, OCTAVE_BANDS)`. Each is shorter than 1, and noise is near 0.
        """
        vectors = np.empty((len(lasts), *self._shape), np.float32)
        _embed(self._stages, frames, lasts, vectors)
        return vectors


def embed(net: Net, frames: np.ndarray, lasts: np.ndarray) -> np.ndarray:
    return Embedder(net, frames.shape[1]).embed(frames, lasts)


def net_inputs(frames: np.ndarray, last: int) -> np.ndarray:
    """Return rows over the bands: the spectrum at each age, chroma, onset and height."""
    inputs = np.empty((INPUTS, frames.shape[1] - _FIRST_BAND), np.float32)
    _fill_inputs(frames, last, inputs, 0)
    return inputs


@kernel
def rotate(vector: np.ndarray, semitones: float, moved: np.ndarray) -> None:
    """Fill `moved`, flat, with an embedding as it would be if its sound were lower."""
    whole, upper = in_bands(semitones)
    for channel in range(len(vector)):
        turn(vector[channel], whole, upper, moved[channel * OCTAVE_BANDS :])


@kernel
def _embed(
    stages: tuple[_Stage, ...], frames: np.ndarray, lasts: np.ndarray, vectors: np.ndarray
) -> None:
    bands = frames.shape[1] - _FIRST_BAND
    for row in range(len(lasts)):
        _fill_inputs(frames, lasts[row], stages[0].inputs, _MARGIN)
        for number in range(len(stages)):
            weights, biases, taps, inputs, outputs = stages[number]
            if number == 1:
                _rectify(stages[0].outputs, bands, inputs)
            elif number > 1:
                _fold(stages[number - 1].outputs, bands if number == 2 else OCTAVE_BANDS, inputs)
            for output in range(len(outputs)):
                fill(outputs[output], biases[output])
            for tap in range(len(taps)):
                add_products(outputs, weights[tap], inputs, _MARGIN + taps[tap])
        _normalise(stages[-1].outputs, vectors[row])


@kernel
def _fill_inputs(frames: np.ndarray, last: int, inputs: np.ndarray, margin: int) -> None:
    bands, spans = frames.shape[1] - _FIRST_BAND, len(AGES) - 1
    chroma, onset = inputs[spans, margin:], np.float32(0)
    for band in range(OCTAVE_BANDS):
        chroma[band] = 0
    for span in range(spans):
        weight = np.float32(PACKED_UNIT / (AGES[span + 1] - AGES[span]))
        spectrum = inputs[span, margin:]
        for band in range(bands):
            spectrum[band] = 0
        for t in range(max(last + 1 - AGES[span + 1], 0), last + 1 - AGES[span]):
            for band in range(bands):
                spectrum[band] += weight * frames[t, _FIRST_BAND + band]
            for band in range(OCTAVE_BANDS if span < 2 else 0):
                chroma[band] += weight * frames[t, _FIRST_CHROMA + band]
            onset += weight * frames[t, ONSET] if span == 0 else 0
    for band in range(bands):
        chroma[band] = chroma[band % OCTAVE_BANDS]
        inputs[spans + 1, margin + band], inputs[spans + 2, margin + band] = onset, band / bands


@kernel
def _rectify(outputs: np.ndarray, bands: int, inputs: np.ndarray) -> None:
    for channel in range(len(outputs)):
        for j in runs(bands):
            inputs[channel][j + _MARGIN] = max(outputs[channel][j], 0)
        inputs[channel][run_at(_MARGIN + bands)] = spread(0)


@kernel
def _fold(outputs: np.ndarray, bands: int, inputs: np.ndarray) -> None:
    """Rectify and sum the octaves, and repeat the sum at both ends, so that taps wrap around."""
    for channel in range(len(outputs)):
        for band in range(OCTAVE_BANDS):
            value = np.float32(0)
            for higher in range(band, bands, OCTAVE_BANDS):
                value += max(outputs[channel, higher], np.float32(0))
            for octave in range(-1, 2):
                inputs[channel, _MARGIN + octave * OCTAVE_BANDS + band] = value


@kernel
def _normalise(outputs: np.ndarray, vector: np.ndarray) -> None:
    energy = np.float32(1)
    for channel in range(len(vector)):
        mean = total(outputs[channel, :OCTAVE_BANDS]) / np.float32(OCTAVE_BANDS)
        for band in range(OCTAVE_BANDS):
            vector[channel, band] = outputs[channel, band] - mean
        energy += dot(vector[channel], vector[channel])
    for channel in range(len(vector)):
        for band in range(OCTAVE_BANDS):
            vector[channel, band] /= sqrt(energy)
