"""A note's partials, tracked as McAulay and Quatieri do: peaks joined from frame to frame."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from livealign.jit import allocating_kernel

FRAME_RATE_HZ = 200

_PERIODS = 5  # Of the fundamental, in a window: enough to keep each partial apart from the next.
_MIN_WINDOW_SECONDS, _MAX_WINDOW_SECONDS = 0.025, 0.2
_LOWEST_HZ, _HIGHEST_HZ = 25.0, 12000.0
_WEAKEST_PEAK = 10 ** (-70 / 20)  # Of the strongest: above the window's side lobes' reach.
_WEAKEST_PARTIAL = 10 ** (-40 / 20)
_MIN_PROMINENCE = 4.0  # Over the valleys beside it, in the mean spectrum. Noise has about 1.3.
_MAX_GAP_FRAMES = 8  # A track may miss its peak for this long, as two strings beat.
_MAX_GLIDE = 0.25  # From frame to frame, as a share of the fundamental.
_VIBRATO_WIDTH = 0.06  # As a share of a partial's frequency.
_MIN_POWER = 0.2
_BLOCK_FRAMES = 256


class Partial(NamedTuple):
    frequency_hz: float
    amplitudes: np.ndarray  # At `FRAME_RATE_HZ`, from the first sample on.


def track_partials(audio: np.ndarray, sample_rate: int, note: slice) -> list[Partial]:
    """Return the partials that matter, lowest first. `note` gives the frames in which it sounds."""
    start, stop = (round(frame / FRAME_RATE_HZ * sample_rate) for frame in (note.start, note.stop))
    if not (spacing_hz := _spacing_hz(audio[start:stop], sample_rate)):
        return []
    seconds = min(max(_PERIODS / spacing_hz, _MIN_WINDOW_SECONDS), _MAX_WINDOW_SECONDS)
    spectra, bin_hz = _spectra(audio, sample_rate, seconds, 1 / FRAME_RATE_HZ)
    spectra[:, : int(0.7 * spacing_hz / bin_hz)] = 0
    frames, bins, amplitudes = _peaks(spectra, _WEAKEST_PEAK * spectra.max())
    tracks = _join(frames, bins, _MAX_GLIDE * spacing_hz / bin_hz)
    mean = np.sqrt(np.mean(spectra[note] ** 2, axis=0))
    lobe_bins = round(4 / seconds / bin_hz)

    found: list[Partial] = []
    energies = np.bincount(tracks, amplitudes**2)
    for track in np.argsort(-energies)[: np.sum(energies > _WEAKEST_PARTIAL**2 * energies.max())]:
        its = tracks == track
        centre = float(np.average(bins[its], weights=amplitudes[its] ** 2))
        is_new = all(abs(centre * bin_hz - each.frequency_hz) > 2 / seconds for each in found)
        if is_new and _stands_out(mean, round(centre), lobe_bins):
            # A partial that fades into the noise and returns is one partial, so gaps are filled.
            envelope = spectra[:, round(centre)].astype(float)
            envelope[frames[its]] = amplitudes[its]
            found.append(Partial(centre * bin_hz, envelope))
    return sorted(_steady(found, note), key=lambda partial: partial.frequency_hz)


def _steady(partials: list[Partial], note: slice) -> list[Partial]:
    """Keep those whose mean power, with their peak as 1, is over 0.2. The strongest comes first.

    No partial of a plucked or struck note has that much, so there half the strongest one's will do.
    """
    powers = [np.mean((each.amplitudes[note] / each.amplitudes.max()) ** 2) for each in partials]
    least = min([_MIN_POWER, *(power / 2 for power in powers[:1])])
    return [each for each, power in zip(partials, powers, strict=True) if power > least]


def _spacing_hz(audio: np.ndarray, sample_rate: int) -> float:
    """Return how far apart the partials are, or 0 if there are none.

    That is the fundamental. In a low note it may be too weak to show as a peak, but the gaps
    between the other peaks still tell it.
    """
    peaks_hz = _clear_peaks_hz(audio, sample_rate)
    if not len(peaks_hz):
        return 0.0
    gaps_hz = np.diff(peaks_hz)
    gaps_hz = gaps_hz[gaps_hz > _VIBRATO_WIDTH * peaks_hz[1:]]  # It can split one peak in two.
    return float(min(peaks_hz[0], np.median(gaps_hz)) if len(gaps_hz) else peaks_hz[0])


def _clear_peaks_hz(audio: np.ndarray, sample_rate: int) -> np.ndarray:
    """Return the strong peaks of the mean spectrum, under a window that is long for any note."""
    seconds = min(_MAX_WINDOW_SECONDS, len(audio) / sample_rate / 3)
    spectra, bin_hz = _spectra(audio, sample_rate, seconds, seconds / 8)
    mean = np.sqrt(np.mean(spectra**2, axis=0))
    found = []
    for centre in _peaks(mean[None], 5 * _WEAKEST_PARTIAL * mean.max())[1]:
        reach = round(max(4 / seconds / bin_hz, _VIBRATO_WIDTH * centre))
        if centre * bin_hz > _LOWEST_HZ and _stands_out(mean, round(centre), reach):
            found.append(centre * bin_hz)
    return np.array(found)


def _stands_out(spectrum: np.ndarray, centre: int, reach: int) -> bool:
    below, above = spectrum[max(centre - reach, 0) : centre + 1], spectrum[centre:][: reach + 1]
    return bool(spectrum[centre] > _MIN_PROMINENCE * (below.min() + above.min()) / 2)


def _spectra(
    audio: np.ndarray, sample_rate: int, window_seconds: float, hop_seconds: float
) -> tuple[np.ndarray, float]:
    """Return the amplitudes of centred frames, and the width of a bin in Hz."""
    half = round(window_seconds * sample_rate / 2)
    window, size = np.blackman(2 * half + 1).astype(np.float32), 1 << (3 * half).bit_length()
    centres = np.rint(np.arange(0, len(audio), hop_seconds * sample_rate)).astype(int)
    frames = sliding_window_view(np.pad(audio, (half, half + 1)), len(window))
    bins = int(_HIGHEST_HZ / sample_rate * size)
    blocks = (
        np.abs(np.fft.rfft(frames[block] * window, size, norm="forward")[:, :bins])
        for block in np.split(centres, range(_BLOCK_FRAMES, len(centres), _BLOCK_FRAMES))
    )
    return np.concatenate(list(blocks)) * (2 * size / window.sum()), sample_rate / size


def _peaks(spectra: np.ndarray, least: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each peak's frame and, by a parabola through its logarithms, its bin and height."""
    middle = spectra[:, 1:-1]
    frames, bins = np.nonzero(
        (middle > spectra[:, :-2]) & (middle >= spectra[:, 2:]) & (middle > least)
    )
    below, top, above = (
        np.log(np.maximum(spectra[frames, bins + n], spectra[frames, bins + 1] / 10))
        for n in range(3)
    )
    shift = (above - below) / np.maximum(2 * (2 * top - below - above), 1e-9)
    return frames, bins + 1.0 + shift, np.exp(top + shift * (above - below) / 4)


@allocating_kernel
def _join(frames: np.ndarray, bins: np.ndarray, reach: float) -> np.ndarray:
    """Number each peak's track. A peak continues the nearest track, if it is the nearest to it."""
    tracks, count = np.empty(len(frames), np.int64), 0
    alive = np.empty(0, np.int64)  # The latest peak of each track, by rising frequency.
    first = 0
    while first < len(frames):
        stop = np.searchsorted(frames, frames[first], "right")
        alive = alive[frames[alive] >= frames[first] - _MAX_GAP_FRAMES]
        old, new, goes_on = bins[alive], bins[first:stop], np.zeros(len(alive), np.bool_)
        for peak in range(len(new)):
            near = _nearest(old, new[peak])
            if (
                near >= 0
                and abs(old[near] - new[peak]) < reach
                and _nearest(new, old[near]) == peak
            ):
                tracks[first + peak], goes_on[near] = tracks[alive[near]], True
            else:
                tracks[first + peak], count = count, count + 1
        alive = np.concatenate((alive[~goes_on], np.arange(first, stop)))
        alive, first = alive[np.argsort(bins[alive])], stop
    return tracks


@allocating_kernel
def _nearest(rising: np.ndarray, value: float) -> int:
    above = int(np.searchsorted(rising, value))
    is_below = above == len(rising) or (above and value - rising[above - 1] < rising[above] - value)
    return above - 1 if is_below else above
