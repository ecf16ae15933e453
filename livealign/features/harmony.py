"""Pitch, chroma and CENS: ever coarser answers to the question of which notes are sounding."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from livealign.errors import InputError
from livealign.features.stft import Audio, magnitude_blocks

_PITCHES = 128
_MIN_SAMPLE_RATE = 1000  # A lower one was surely meant as kHz.
# Bins 5 Hz apart tell semitones apart from the bass's low E upwards.
_WINDOW_SECONDS = 0.2
# A sine's squared magnitudes add up to 3/2 under a Hann window, and its mean square is 1/2.
_POWER_PER_SQUARED_MAGNITUDE = 1 / 3
# A pitch class scores a point for each of these shares of its frame that it exceeds.
_CENS_SHARES = (0.05, 0.1, 0.2, 0.4)


def pitch(audio: Audio, sample_rate: float, *, frame_rate: float = 10.0) -> np.ndarray:
    """Return the power within a quarter tone of each MIDI pitch, in windows of 200 ms.

    Parameters
    ----------
    audio : array_like, (samples,) or (samples, channels), or an iterator of such blocks
    sample_rate, frame_rate : float
        In Hz.

    Returns
    -------
    ndarray of float32, (frames, 128)
        Mean squares at any sample rate: a 440 Hz sine of amplitude 1 gives 0.5 in column 69.
    """
    if not (0 < frame_rate <= sample_rate and _MIN_SAMPLE_RATE <= sample_rate < math.inf):
        raise InputError(
            f"cannot take {frame_rate} frames a second from {sample_rate} samples a second. "
            "Give both rates in Hz."
        )
    window_samples = round(_WINDOW_SECONDS * sample_rate)
    bin_hz = np.arange(window_samples // 2 + 1) / _WINDOW_SECONDS
    edges_hz = 440 * 2 ** ((np.arange(_PITCHES + 1) - 0.5 - 69) / 12)
    is_in_band = np.digitize(bin_hz, edges_hz)[:, None] == np.arange(1, _PITCHES + 1)
    pooling = np.float32(_POWER_PER_SQUARED_MAGNITUDE) * is_in_band
    blocks = magnitude_blocks(audio, window_samples, sample_rate / frame_rate)
    return np.concatenate([block**2 @ pooling for block in blocks])


def chroma(
    audio: Audio,
    sample_rate: float,
    *,
    frame_rate: float = 10.0,
    compression: float = 1e4,
    silence: float = 1e-5,
) -> np.ndarray:
    """Return how strong each of the twelve pitch classes is, whatever the octave.

    Parameters
    ----------
    audio, sample_rate, frame_rate
        As in `pitch`.
    compression : float
        Each power becomes `log10(1 + compression * power)`, so that soft notes count too. The
        curve bends at `1 / compression`, by default -40 dB of full scale.
    silence : float
        A frame whose compressed length is below this is only noise, and is made flat.

    Returns
    -------
    ndarray of float32, (frames, 12)
        From C to B. Each row has the length 1.
    """
    if not (0 < compression < math.inf and silence >= 0):
        raise InputError(
            f"compression is {compression} and silence is {silence}. Use positive numbers."
        )
    power = pitch(audio, sample_rate, frame_rate=frame_rate)
    classes = np.column_stack([power[:, note::12].sum(axis=1) for note in range(12)])
    return _unit_rows(np.log1p(compression * classes) / math.log(10), silence)


def cens(chroma: ArrayLike, *, window_frames: int = 41, hop_frames: int = 10) -> np.ndarray:
    """Return chroma energy normalised statistics: the harmony of whole seconds, without detail.

    Each frame's shares are rounded to five levels, averaged under a Hann window and thinned out.

    Parameters
    ----------
    chroma : array_like, (frames, 12)
    window_frames, hop_frames : int
        The defaults turn chroma at 10 Hz into 1 Hz, with about 4 s in each frame.

    Returns
    -------
    ndarray of float32, (ceil(frames / hop_frames), 12)
        Row `n` is centred on frame `n * hop_frames`, and has the length 1.
    """
    frames = np.asarray(chroma, np.float32)
    if (
        frames.shape[1:] != (12,)
        or not len(frames)
        or not 0 <= frames.min() <= frames.max() < np.inf
    ):
        raise InputError(
            f"an array of the shape {frames.shape} is not chroma. "
            "Give (frames, 12), with finite values from 0 up."
        )
    if min(window_frames, hop_frames) < 1 or window_frames % 1 or hop_frames % 1:
        raise InputError(
            f"the window is {window_frames} and the hop {hop_frames}. Use whole frames from 1 up."
        )
    totals = frames.sum(axis=1, keepdims=True)
    points = np.sum([frames > share * totals for share in _CENS_SHARES], axis=0, dtype=np.float32)
    window = np.hanning(window_frames + 2)[1:-1].astype(np.float32)
    padded = np.pad(points, [(len(window) // 2, (len(window) - 1) // 2), (0, 0)])
    means = sliding_window_view(padded, len(window), axis=0)[:: int(hop_frames)] @ window
    return _unit_rows(means, 0.0)


def _unit_rows(frames: np.ndarray, silence: float) -> np.ndarray:
    lengths = np.linalg.norm(frames, axis=1, keepdims=True)
    flat = np.full(frames.shape, 1 / math.sqrt(12), np.float32)
    unit: np.ndarray = np.divide(frames, lengths, out=flat, where=lengths > silence)
    return unit
