"""One envelope in, its four segments out."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from livealign.envelope.fitting import fit_corners
from livealign.envelope.warping import TECHNIQUES, warp_template
from livealign.errors import InputError

# By boundary error: its slope limit keeps tremolo from dragging the corners far.
DEFAULT_TECHNIQUE = 4

_TRIM_LEVEL = 0.01
_MIN_FRAMES, _MAX_FRAMES = 10, 2000  # A longer envelope is averaged down, since DTW is quadratic.


@dataclass(frozen=True, eq=False, kw_only=True)
class Segmentation:
    """An envelope's attack, decay, sustain and release.

    Attributes
    ----------
    start, attack_end, decay_end, release_start, end : float
        Seconds. A segment that the envelope lacks has no length.
    sustain_level : float
        The mean level of the sustain, as a share of the peak.
    mse : float
        The mean squared error between the envelope and the warped template.
    frequency_hz : float or None
        Of the partial, if the envelope is a partial's.
    times, envelope, template : np.ndarray
        For drawing: the trimmed envelope with a peak of 1, and the template as it was warped.
    """

    start: float
    attack_end: float
    decay_end: float
    release_start: float
    end: float
    sustain_level: float
    mse: float
    frequency_hz: float | None = None
    times: np.ndarray = field(repr=False)
    envelope: np.ndarray = field(repr=False)
    template: np.ndarray = field(repr=False)

    @property
    def corners(self) -> tuple[float, float, float, float, float]:
        """The five times, in order."""
        return self.start, self.attack_end, self.decay_end, self.release_start, self.end


def segment(
    envelope: ArrayLike,
    frame_rate: float,
    *,
    start_time: float = 0.0,
    technique: int = DEFAULT_TECHNIQUE,
    refine: bool = True,
) -> Segmentation:
    """Segment an envelope of amplitudes.

    Parameters
    ----------
    envelope : array_like, (frames,)
    frame_rate
        Frames in a second.
    start_time
        The time of the first frame.
    technique
        One of `TECHNIQUES`, by its number.
    refine
        Pass False for the corners as the warping leaves them.
    """
    values = _checked(envelope, frame_rate, technique)
    times = start_time + np.arange(len(values)) / frame_rate
    if (factor := -(-len(values) // _MAX_FRAMES)) > 1:
        whole = len(values) // factor * factor
        values, times = (x[:whole].reshape(-1, factor).mean(axis=1) for x in (values, times))
    values = values / max(values.max(), np.finfo(float).tiny)
    loud = np.flatnonzero(values >= _TRIM_LEVEL)
    if not len(loud) or loud[-1] - loud[0] + 1 < _MIN_FRAMES:
        raise InputError(f"The envelope is too short to segment. It needs {_MIN_FRAMES} frames.")
    kept = slice(loud[0], loud[-1] + 1)
    template, corners = warp_template(values[kept], technique)
    corners += loud[0]
    if refine:
        corners = fit_corners(values, corners, frame_rate / factor).corners
    sustain = values[round(corners[2]) : round(corners[3]) + 1]
    start, attack_end, decay_end, release_start, end = np.interp(corners, range(len(times)), times)
    return Segmentation(
        start=float(start),
        attack_end=float(attack_end),
        decay_end=float(decay_end),
        release_start=float(release_start),
        end=float(end),
        sustain_level=float(sustain.mean()),
        mse=float(np.mean((values[kept] - template) ** 2)),
        times=times[kept],
        envelope=values[kept],
        template=template,
    )


def check_technique(technique: int) -> None:
    if technique not in TECHNIQUES:
        raise InputError(f"There is no technique {technique}. Choose from 1 to {len(TECHNIQUES)}.")


def _checked(envelope: ArrayLike, frame_rate: float, technique: int) -> np.ndarray:
    check_technique(technique)
    values = np.asarray(envelope, float)
    if values.ndim != 1 or not np.isfinite(values).all() or not 0 < frame_rate < np.inf:
        raise InputError("Cannot use this envelope. Give one row of numbers, and its frame rate.")
    if not values.max(initial=0) > 0:
        raise InputError("The envelope is silent. Give amplitudes, not decibels.")
    if values.min() < -0.5 * values.max():
        raise InputError("This is a waveform, not an envelope. Use segment_note on its file.")
    return values.clip(0)
