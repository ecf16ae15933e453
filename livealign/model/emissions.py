"""How well each place in the reference explains a live frame.

The density is Gaussian around the reference's frame (as in Rabiner 1989), so its logarithm is minus
DTW's squared Euclidean cost, here relative to a silent place. The frames say when a note begins. A
second term, from the embedding, says which notes they are when the instruments differ.
"""

from typing import NamedTuple

import numpy as np

from livealign.frames.describer import ONSET, PACKED_UNIT, SPECTRUM
from livealign.jit import kernel

COARSE_FRAMES = 10  # The reference is embedded, and searched, ten times a second.
EMBEDDING_FRAMES = 5  # The live sound is embedded twenty times a second.
_STEPS = 4096  # In a unit of a live frame. Its products with packed frames then fit 32 bits.
_UNROLLED = 8  # Dimensions that are added at once, so that the sums are stored less often.
_FIRST_BAND = SPECTRUM.start


class Emissions(NamedTuple):
    """Weights are inverse variances. A resemblance is the share of the reference that is heard."""

    frame_weight: float
    frame_resemblance: float
    onset_weight: float
    onset_resemblance: float
    embedding_weight: float
    embedding_resemblance: float
    fermata: float  # Standing on a place that still sounds, against moving through it.
    quiet: float  # Standing anywhere in silence, against moving through a rest.
    loudness_weight: float  # How fast that falls as the frame's energy rises.


class Written(NamedTuple):
    """A reference, as the kernels read it. Beyond either end, it is silent."""

    frames: np.ndarray  # (places, dimensions), packed
    energies: np.ndarray  # (places,)
    vectors: np.ndarray  # (dimensions, coarse places): the embedding
    vector_energies: np.ndarray


@kernel
def likelihoods(
    emissions: Emissions,
    written: Written,
    frame: np.ndarray,
    vector: np.ndarray,
    first: int,
    count: int,
) -> np.ndarray:
    """Return four rows over `count` places from `first`.

    They are the likelihoods of moving and of being held, and the products of the live frame and
    of its embedding with the reference's.
    """
    f32, rows = np.float32, np.zeros((4, count), np.float32)
    moving, held, frame_products, vector_products = rows[0], rows[1], rows[2], rows[3]
    low = max(first, 0)
    high = max(min(first + count, len(written.frames)), low)
    add_frame_products(frame_products, written.frames, frame, first)

    coarse_low, coarse_count = low // COARSE_FRAMES, (high - low) // COARSE_FRAMES + 3
    products = vector_dots(written.vectors, vector, coarse_low, coarse_count)
    scores = products.copy()
    for row, energy in enumerate(written.vector_energies[coarse_low : coarse_low + coarse_count]):
        scores[row] -= f32(emissions.embedding_resemblance / 2) * energy
    # By the square of its shortfall: small differences last as long as a chord, and would add up.
    scores = -f32(emissions.embedding_weight) * (scores.max() - scores) ** 2
    frame_weight, onset_weight = f32(emissions.frame_weight), f32(emissions.onset_weight)
    frame_share = frame_weight * f32(emissions.frame_resemblance / 2)
    onset_share = onset_weight * f32(emissions.onset_resemblance / 2)
    frames, energies, heard_onset = written.frames, written.energies, frame[ONSET]
    # Unsigned, so that numba adds no test for negative indices.
    for place in range(np.uint64(low), np.uint64(high)):
        j, onset = np.uint64(np.int64(place) - first), f32(PACKED_UNIT) * f32(frames[place, ONSET])
        coarse = place // np.uint64(COARSE_FRAMES)
        between = f32(place - coarse * np.uint64(COARSE_FRAMES)) * f32(1 / COARSE_FRAMES)
        left = coarse - np.uint64(coarse_low)
        right = left + np.uint64(1)
        vector_products[j] = products[left] + between * (products[right] - products[left])
        frame_products[j] -= heard_onset * onset
        score = scores[left] + between * (scores[right] - scores[left])
        product = frame_weight * frame_products[j] + onset_weight * onset * heard_onset
        energy = frame_share * (energies[place] - onset * onset) + onset_share * onset * onset
        moving[j] = score + product - energy
    exponentiate(moving)
    silence = f32(emissions.quiet * np.exp(-emissions.loudness_weight * (frame * frame).sum()))
    for row in range(count):
        held[row] = max(f32(emissions.fermata) * moving[row], silence)
    return rows


@kernel
def add_frame_products(
    products: np.ndarray, frames: np.ndarray, frame: np.ndarray, first: int
) -> None:
    """Add a live frame's product with each packed frame from the place `first`."""
    low = max(first, 0)
    rows, inside = frames[low : max(first + len(products), low)], products[low - first :]
    whole = np.rint(frame * np.float32(_STEPS)).astype(np.int16)  # Integers multiply twice as fast.
    for j in range(len(rows)):
        product = np.int32(0)
        for i in range(len(whole)):
            product = np.int32(product + np.int32(whole[i]) * np.int32(rows[j, i]))
        inside[j] += np.float32(PACKED_UNIT / _STEPS) * product


@kernel
def vector_dots(vectors: np.ndarray, vector: np.ndarray, first: int, count: int) -> np.ndarray:
    """Return an embedding's product with `count` coarse places from `first`."""
    products, low = np.zeros(count, np.float32), max(first, 0)
    inside, at = products[low - first : max(vectors.shape[1] - first, 0)], np.uint64(low)
    for d in range(0, len(vector), _UNROLLED):
        for j in range(np.uint64(len(inside))):
            total = inside[j]
            for i in range(_UNROLLED):
                total += vector[np.uint64(d + i)] * vectors[np.uint64(d + i), at + j]
            inside[j] = total
    return products


@kernel
def exponentiate(scores: np.ndarray) -> None:
    """Take exp(x) as (1 + x / 64) ** 64: close enough for scores this small, and it vectorises."""
    for j in range(len(scores)):
        value = np.float32(1) + scores[j] * np.float32(1 / 64)
        for _ in range(6):
            value *= value
        scores[j] = value


@kernel
def frame_energies(frames: np.ndarray) -> np.ndarray:
    energies = np.empty(len(frames), np.float32)
    for place in range(len(frames)):
        total = np.float32(0)
        for i in range(frames.shape[1]):
            total += np.float32(frames[place, i]) ** 2
        energies[place] = total * PACKED_UNIT**2
    return energies


@kernel
def pitch_evidence(frames: np.ndarray, frame: np.ndarray, place: int, bands: int) -> float:
    """Return the product of a live spectrum, lowered by `bands`, with that of a place."""
    if not 0 <= place < len(frames):
        return 0.0
    heard = frame[_FIRST_BAND + max(bands, 0) :]
    expected, total = frames[place, _FIRST_BAND + max(-bands, 0) :], np.float32(0)
    for i in range(min(len(heard), len(expected))):
        total += heard[i] * np.float32(expected[i])
    return float(total * PACKED_UNIT)
