"""The short-time Fourier transform of a whole recording, with centred frames."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from livealign.audio.pcm import in_columns, to_float
from livealign.errors import InputError

Audio = ArrayLike | Iterator[np.ndarray]

# A long array is taken in pieces, so that its overlapping frames are never all in memory.
_PIECE_SAMPLES = 1 << 18


def spectrum(
    audio: Audio, *, window_samples: int = 1024, hop_samples: float | None = None
) -> np.ndarray:
    """Return the magnitudes of the short-time Fourier transform, under a Hann window.

    Parameters
    ----------
    audio : array_like, (samples,) or (samples, channels), or an iterator of such blocks
    window_samples : int
        At 44.1 kHz, 1024 suits music and speech. 512 halves the time step, and 256 is too short
        to tell notes apart.
    hop_samples : float, optional
        From one frame's centre to the next; half a window by default. It need not be whole.

    Returns
    -------
    ndarray of float32, (frames, window_samples // 2 + 1)
        A sine of amplitude 1 peaks at about 1.
    """
    hop_samples = window_samples / 2 if hop_samples is None else hop_samples
    return np.concatenate(list(magnitude_blocks(audio, window_samples, hop_samples)))


def magnitude_blocks(audio: Audio, window_samples: int, hop_samples: float) -> Iterator[np.ndarray]:
    """Yield the rows of `spectrum`, a few at a time."""
    if window_samples < 4 or window_samples % 1 or not 1 <= hop_samples < math.inf:
        raise InputError(
            f"cannot take windows of {window_samples} samples every {hop_samples} samples. "
            "Use a whole window of at least 4, and a hop of at least 1."
        )
    window = np.hanning(window_samples)
    window *= 2 / window.sum()
    for frames in _centred_frames(audio, len(window), hop_samples):
        yield np.abs(np.fft.rfft(frames * window)).astype(np.float32)


def _centred_frames(audio: Audio, window_samples: int, hop_samples: float) -> Iterator[np.ndarray]:
    # Half a window of silence in front moves each frame's start to where its centre would be.
    pending = np.zeros(window_samples // 2, np.float32)
    dropped_samples = frames_done = 0
    for piece in _mono_pieces(audio, tail_samples=window_samples - len(pending)):
        pending = np.concatenate([pending, piece])
        last_start = dropped_samples + len(pending) - window_samples
        frames_ready = math.floor(last_start / hop_samples) + 1
        if frames_ready > frames_done:
            starts = np.rint(np.arange(frames_done, frames_ready) * hop_samples).astype(np.int64)
            yield sliding_window_view(pending, window_samples)[starts - dropped_samples]
            pending = pending[starts[-1] - dropped_samples :]
            dropped_samples, frames_done = starts[-1], frames_ready


def _mono_pieces(audio: Audio, *, tail_samples: int) -> Iterator[np.ndarray]:
    """Yield the audio as mono floats, then `tail_samples` of silence."""
    is_empty, channels = True, 0
    for each in audio if isinstance(audio, Iterator) else [audio]:
        block = in_columns(each, channels_before=channels)
        channels = block.shape[1]
        for start in range(0, len(block), _PIECE_SAMPLES):
            piece = to_float(block[start : start + _PIECE_SAMPLES])
            if not np.isfinite(piece).all():
                raise InputError("the audio holds NaN or infinity. Replace those samples with 0.")
            is_empty = False
            yield piece.mean(axis=1)
    if is_empty:
        raise InputError("the audio has no samples. Give at least one.")
    yield np.zeros(tail_samples, np.float32)
