"""Align two recordings by textbook DTW: one path, from start to end, through chosen features."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from livealign import dtw, features
from livealign.audio.files import AudioFile
from livealign.audio.mixing import mixed
from livealign.dtw.costs import normalised
from livealign.dtw.ends import Slack
from livealign.dtw.memory import require_memory
from livealign.dtw.steps import checked_steps
from livealign.dtw.sweep import Progress
from livealign.errors import InputError

Blocks = Iterator[np.ndarray]

METHODS = ("multiscale", "full")

# Keeps the path straight through pauses and held chords. It is in the cosine's units, 0 to 1.
_COSINE_OFFSET = 1.0
# Pitch is logarithmic from -60 dB of full scale up. Less compression was less accurate.
_PITCH_COMPRESSION = 1e6
# 1024 samples at 44.1 kHz. The same duration puts the bins at the same frequencies at any rate.
_SPECTRUM_SECONDS = 1024 / 44100
# While it works, DTW holds about this many float32 copies of the features.
_FEATURE_COPIES = 8
# Decoding and features take about this share of the time, with the default options.
_FEATURE_PROGRESS = 0.8

_CONFIDENCE_SECONDS = 5.0
# Measured medians: DTW finds about the first in unrelated music, and the second when it is right.
_CORRELATION_RANGE = (0.2, 0.6)


class _Feature(NamedTuple):
    frame_rate: float
    dimensions: int  # The spectrum's grow with the sample rate, and are given for 44.1 kHz.
    measure: Callable[[Blocks, int], np.ndarray]


def _log_pitch(blocks: Blocks, sample_rate: int) -> np.ndarray:
    return np.asarray(np.log1p(_PITCH_COMPRESSION * features.pitch(blocks, sample_rate)))


def _cens(blocks: Blocks, sample_rate: int) -> np.ndarray:
    return features.cens(features.chroma(blocks, sample_rate))


def _spectrum(blocks: Blocks, sample_rate: int) -> np.ndarray:
    samples = _SPECTRUM_SECONDS * sample_rate
    return features.spectrum(blocks, window_samples=round(samples), hop_samples=samples / 2)


_FEATURES = {
    "chroma": _Feature(10.0, 12, features.chroma),
    "pitch": _Feature(10.0, 128, _log_pitch),
    "cens": _Feature(1.0, 12, _cens),
    "spectrum": _Feature(2 / _SPECTRUM_SECONDS, 513, _spectrum),
}
FEATURES = tuple(_FEATURES)


@dataclass(frozen=True, slots=True, kw_only=True)
class ClassicOptions:
    """How to align. Settings that cannot work raise an `InputError` here, before any audio is read.

    Attributes
    ----------
    method : str
        One of `METHODS`.
    feature : str
        One of `FEATURES`.
    metric : str
        One of `dtw.METRICS`. The cosine has an offset of 1.
    weights : three floats
        Of advancing in both recordings, in the reference only, and in the live one only.
    band : float
        The fraction of the cells that the full method computes, around the diagonal.
    open_end : float
        The fraction of either recording that may be left over at the end.
    """

    method: str = "multiscale"
    feature: str = "chroma"
    metric: str = "cosine"
    weights: tuple[float, float, float] = (2.0, 1.5, 1.5)
    band: float = 1.0
    open_end: float = 0.0

    def __post_init__(self) -> None:
        for name, known in ("method", METHODS), ("feature", FEATURES), ("metric", dtw.METRICS):
            if getattr(self, name) not in known:
                raise InputError(f"unknown {name} {getattr(self, name)!r}. Use {', '.join(known)}.")
        if len(self.weights) != 3:
            raise InputError(
                f"there are {len(self.weights)} weights. "
                "Give three: diagonal, reference only and live only."
            )
        checked_steps(dtw.weighted_steps(*self.weights))
        Slack.of((1, 1), self.open_end)
        if dtw.Band(self.band).fraction < 1 and self.method != "full":
            raise InputError("multiscale finds its own band. Leave it out, or use the full method.")


@dataclass(frozen=True, slots=True, eq=False)
class ClassicAlignment:
    """A row for each frame of the live recording, up to where the path ends.

    Attributes
    ----------
    live_time, reference_time : ndarray
        Seconds. The first always rises, and the second never falls.
    confidence : ndarray
        From 0, where the paired frames fit no better than in unrelated music, to 1.
    touched_edge : bool
        Whether the path ran along the edge of the cells that were computed, and so may be wrong.
    """

    live_time: np.ndarray
    reference_time: np.ndarray
    confidence: np.ndarray
    touched_edge: bool


def align_classic(
    reference: AudioFile, live: AudioFile, options: ClassicOptions, progress: Progress | None = None
) -> ClassicAlignment:
    """Align two audio files, calling `progress` now and then with the fraction that is done."""
    report = progress or (lambda _: None)
    files = reference, live
    feature = _FEATURES[options.feature]
    _require_room(files, feature, options)
    x, y = _measure(files, feature, lambda done: report(_FEATURE_PROGRESS * done))
    warp = _warp(x, y, options, lambda done: report(1 - (1 - _FEATURE_PROGRESS) * (1 - done)))
    reference_frames, live_frames = warp.path.T
    matched = np.bincount(live_frames, reference_frames) / np.bincount(live_frames)
    partners = x[np.rint(matched).astype(np.int64)]
    return ClassicAlignment(
        live_time=np.arange(len(matched)) / feature.frame_rate,
        reference_time=matched / feature.frame_rate,
        confidence=_confidence(partners, y[: len(matched)], feature.frame_rate),
        touched_edge=warp.touched_edge,
    )


def _require_room(files: tuple[AudioFile, ...], feature: _Feature, options: ClassicOptions) -> None:
    """Refuse a job that is too big from the headers alone, before minutes of decoding."""
    frames = np.array([file.duration for file in files]) * feature.frame_rate
    feature_bytes = 4 * _FEATURE_COPIES * feature.dimensions * frames.sum()
    require_memory(feature_bytes, "Use a smaller feature, such as chroma.")
    if options.method == "full":
        require_memory(feature_bytes + options.band * frames.prod())


def _measure(files: tuple[AudioFile, ...], feature: _Feature, report: Progress) -> list[np.ndarray]:
    total_seconds, seconds = sum(file.duration for file in files), 0.0

    def blocks(file: AudioFile) -> Blocks:
        nonlocal seconds
        for block in mixed(file.blocks(), file.sample_rate):
            seconds += len(block) / file.sample_rate
            report(seconds / max(seconds, total_seconds))
            yield block

    measured = [feature.measure(blocks(file), file.sample_rate) for file in files]
    # Spectra at different sample rates share the bins up to the lower Nyquist frequency.
    shared = min(frames.shape[1] for frames in measured)
    return [frames[:, :shared] for frames in measured]


def _warp(x: np.ndarray, y: np.ndarray, options: ClassicOptions, report: Progress) -> dtw.Warp:
    method: Callable[..., dtw.Warp] = partial(dtw.full, region=dtw.Band(options.band))
    if options.method == "multiscale":
        coarsen = features.cens if options.feature == "chroma" else None
        method = partial(dtw.multiscale, coarsen=coarsen)
    return method(
        x,
        y,
        metric=options.metric,
        offset=_COSINE_OFFSET if options.metric == "cosine" else 0.0,
        steps=dtw.weighted_steps(*options.weights),
        open_end=options.open_end,
        progress=report,
    )


def _confidence(reference: np.ndarray, live: np.ndarray, frame_rate: float) -> np.ndarray:
    """Rate paired frames by how their changes correlate; a shared key or timbre earns nothing."""
    reach = round(_CONFIDENCE_SECONDS / 2 * frame_rate)
    units = normalised(reference, "cosine"), normalised(live, "cosine")
    a, b = (frames - _running_mean(frames, reach) for frames in units)
    ab, aa, bb = (_running_mean(np.vecdot(*pair), reach) for pair in [(a, b), (a, a), (b, b)])
    correlation = ab / np.sqrt(np.maximum(aa * bb, 1e-12))  # Silence changes by rounding alone.
    return np.asarray(np.interp(correlation, _CORRELATION_RANGE, (0, 1)))


def _running_mean(values: np.ndarray, reach: int) -> np.ndarray:
    padding = [(reach + 1, reach)] + [(0, 0)] * (values.ndim - 1)
    sums, width = np.pad(values, padding, "reflect").cumsum(axis=0, dtype=float), 2 * reach + 1
    means: np.ndarray = (sums[width:] - sums[:-width]) / width
    return means.astype(values.dtype)
