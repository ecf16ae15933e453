"""Time stretching by WSOLA: overlapping grains, each shifted a little to continue the last."""

from collections.abc import Callable, Iterator

import numpy as np

from livealign.jit import allocating_kernel

# Long enough for two periods of a low note, and short enough that an attack is not heard twice.
_HOP_SECONDS, _TOLERANCE_SECONDS = 0.02, 0.01
_SEARCH_RATE_HZ = 24000  # Higher rates are searched at about this one.
_HOPS_PER_BLOCK = 256


def wsola(
    source: np.ndarray,
    sample_rate: int,
    source_time_of: Callable[[np.ndarray], np.ndarray],
    samples: int,
) -> Iterator[np.ndarray]:
    """Yield `samples` of float32 in blocks, from a `source` of `(samples, channels)`.

    `source_time_of` maps seconds of the output to seconds of the source, or to NaN for silence.
    """
    hop, tolerance = round(_HOP_SECONDS * sample_rate), round(_TOLERANCE_SECONDS * sample_rate)
    window = np.hanning(2 * hop + 1)[:-1, None].astype(np.float32)  # Overlaps sum to one.
    stride = max(sample_rate // _SEARCH_RATE_HZ, 1)
    centres = source_time_of(np.arange(samples // hop + 2) * hop / sample_rate) * sample_rate

    def excerpt(start: int, length: int) -> np.ndarray:
        piece = np.zeros((length, source.shape[1]), np.float32)
        inside = source[max(start, 0) : max(start + length, 0)]
        piece[max(-start, 0) :][: len(inside)] = inside
        return piece

    hops: list[np.ndarray] = []
    tail, previous, done = None, None, 0
    for number, centre in enumerate(centres):
        start = None if np.isnan(centre) else round(centre) - hop
        if start is not None and previous is not None:
            natural = excerpt(previous + hop, 2 * hop)[::stride]
            around = excerpt(start - tolerance, 2 * (hop + tolerance))[::stride]
            start += stride * _best_shift(natural.copy(), around.copy()) - tolerance
        grain = window * excerpt(-2 * hop if start is None else start, 2 * hop)
        if tail is not None:
            hops.append(tail + grain[:hop])
        tail, previous = grain[hop:], start
        if len(hops) == _HOPS_PER_BLOCK or (hops and number == len(centres) - 1):
            block, hops = np.concatenate(hops)[: samples - done], []
            done += len(block)
            yield block


@allocating_kernel
def _best_shift(natural: np.ndarray, around: np.ndarray) -> int:
    """Return where in `around` the sound is most like `natural`; of equals, the middle one."""
    wanted, heard, channels = natural.reshape(-1), around.reshape(-1), natural.shape[1]
    shifts = len(around) - len(natural) + 1
    best, best_score = shifts // 2, 0.0
    for shift in range(shifts):
        piece, product, energy = heard[shift * channels :], np.float32(0), np.float32(1e-12)
        for i in range(len(wanted)):
            product += wanted[i] * piece[i]
            energy += piece[i] * piece[i]
        # A slight pull to the middle, so that a steady tone does not drift off the map.
        score = product / np.sqrt(energy) * (1 - 0.1 * abs(shift / shifts - 0.5))
        if score > best_score:
            best, best_score = shift, score
    return best
