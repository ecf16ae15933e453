"""How well each place in the reference explains a live frame.

The density is Gaussian around the reference's frame (as in Rabiner 1989), so its logarithm is minus
DTW's squared Euclidean cost, here relative to a silent place. The frames say when a note begins. A
second term, from the embedding, says which notes they are when the instruments differ.
"""

from math import exp, inf
from typing import Any, NamedTuple

import numpy as np

from livealign.frames.describer import ONSET, PACKED_UNIT, SPECTRUM
from livealign.jit import kernel
from livealign.jit.lanes import (
    COUNTING,
    LANES,
    aligned_zeros,
    if_below,
    in_odd_runs,
    lane_sum,
    run_at,
    runs,
)
from livealign.model.products import dot, fill, fill_products

COARSE_FRAMES = 10  # The reference is embedded, and searched, ten times a second.
EMBEDDING_FRAMES = 5  # The live sound is embedded twenty times a second.
MARGIN = 16 * LANES  # Silent coarse places, at both ends of a reference's embedding.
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
    vectors: np.ndarray  # (dimensions, coarse places and two margins): the embedding
    vector_energies: np.ndarray


def write(frames: np.ndarray, embedding: np.ndarray) -> Written:
    dimensions, count = embedding.shape
    vectors = aligned_zeros(dimensions, in_odd_runs(count + 2 * MARGIN))
    vectors[:, MARGIN : MARGIN + count] = embedding
    return Written(frames, frame_energies(frames), vectors, np.einsum("ij,ij->j", vectors, vectors))


@kernel
def column_of(written: Written, coarse_place: int) -> int:
    """Return where to read up to `MARGIN` coarse places, which may lie far beyond either end."""
    return min(max(coarse_place + MARGIN, 0), len(written.vector_energies) - MARGIN)


@kernel
def fill_likelihoods(
    rows: np.ndarray,
    emissions: Emissions,
    written: Written,
    frame: np.ndarray,
    vector: np.ndarray,
    first: int,
) -> None:
    """Fill four of six rows, over the places from `first`. The last two are room to work in.

    They are the likelihoods of moving and of being held, and the products of the live frame and
    of its embedding with the reference's.
    """
    f32, count = np.float32, rows.shape[1]
    moving, held, frame_products, vector_products = rows[0], rows[1], rows[2], rows[3]
    for row in range(4):
        fill(rows[row], 0.0)
    low = max(first, 0)
    high = max(min(first + count, len(written.frames)), low)
    add_frame_products(frame_products, written.frames, frame, first)

    coarse_low, coarse_count = low // COARSE_FRAMES, (high - low) // COARSE_FRAMES + 3
    products, scores, column = rows[4, :coarse_count], rows[5], column_of(written, coarse_low)
    fill_products(products, vector, written.vectors, column)
    best = f32(-inf)
    for row in range(coarse_count):
        energy = written.vector_energies[column + row]
        scores[row] = products[row] - f32(emissions.embedding_resemblance / 2) * energy
        best = max(best, scores[row])
    # By the square of its shortfall: small differences last as long as a chord, and would add up.
    for j in runs(coarse_count):
        scores[j] = -emissions.embedding_weight * (best - scores[j]) * (best - scores[j])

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
    silence = emissions.quiet * exp(-emissions.loudness_weight * dot(frame, frame))
    for j in runs(count):
        moving[j] = quick_exp(moving[j])
        held[j] = max(emissions.fermata * moving[j], silence)


@kernel
def add_frame_products(
    products: np.ndarray, frames: np.ndarray, frame: np.ndarray, first: int
) -> None:
    """Add a live frame's product with each packed frame from the place `first`."""
    size = len(frame)
    # The last run overlaps the one before it, rather than read past the reference's end.
    tail = run_at(size - LANES)
    tail_weights = if_below(COUNTING[run_at(0)], -size % LANES, 0, frame[tail])
    for place in range(max(first, 0), min(first + len(products), len(frames))):
        row = frames[place]
        product = tail_weights * row[tail]
        for i in runs(size - LANES):
            product += frame[i] * row[i]
        products[place - first] += np.float32(PACKED_UNIT) * lane_sum(product)


@kernel
def quick_exp(scores: Any) -> Any:
    """Take exp(x) of lanes as (1 + x / 64) ** 64: close enough for scores this small."""
    value = 1 + scores * (1 / 64)
    for _ in range(6):
        value *= value
    return value


def frame_energies(frames: np.ndarray) -> np.ndarray:
    return np.asarray(np.einsum("ij,ij->i", frames, frames, dtype=np.float32) * PACKED_UNIT**2)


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
