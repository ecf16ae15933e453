"""Two recordings in, an `Alignment` out."""

import warnings
from collections.abc import Callable
from os import PathLike
from typing import Any, Literal

import numpy as np

from livealign.errors import InputError
from livealign.features.bands import FRAME_RATE_HZ
from livealign.follow.position import State
from livealign.offline.alignment import Alignment
from livealign.offline.classic import ClassicOptions, align_classic
from livealign.offline.refine import refine
from livealign.offline.smoothing import smooth
from livealign.offline.survey import survey
from livealign.reference import Reference

Method = Literal["auto", "multiscale", "full"]
Progress = Callable[[float], None]

# A frame is stamped with its end, but what it shows best lies this much earlier.
_FRAME_LAG_SECONDS = 0.04
_TEMPO_SECONDS = 1.0  # On either side of a row.
_EVIDENCE_FRAMES = 150
_EVIDENCE_RANGE = (0.06, 0.16)  # From what unrelated music earns to what a poor match does.


def align(
    reference: Reference | str | PathLike[str],
    live: str | PathLike[str],
    *,
    method: Method = "auto",
    feature: str | None = None,
    metric: str | None = None,
    weights: tuple[float, float, float] | None = None,
    band: float | None = None,
    open_end: float | None = None,
    progress: Progress | None = None,
) -> Alignment:
    """Align a whole performance with its reference.

    Parameters
    ----------
    reference
        Audio, MIDI, a prepared file or a `Reference`. The textbook methods take audio only.
    live
        The recording of the performance.
    method
        "auto" is the most exact. It finds the key, and follows pauses, cuts and repeats.
        "multiscale" and "full" are textbook DTW: one path from start to end.
    feature, metric, weights, band, open_end
        Settings of the textbook methods; see docs/dtw.md.
    progress
        Called with the share that is done, from 0 to 1.

    Raises
    ------
    InputError
        If a file or a setting cannot be used.
    """
    report = progress or (lambda _: None)
    values = feature, metric, weights, band, open_end
    settings = zip(("feature", "metric", "weights", "band", "open_end"), values, strict=True)
    given: dict[str, Any] = {name: value for name, value in settings if value is not None}
    if method != "auto":
        alignment = _align_textbook(reference, live, ClassicOptions(method=method, **given), report)
    elif given:
        names = ", ".join(given).replace("_", " ")
        raise InputError(f"The auto method has no such setting ({names}). Use full or multiscale.")
    else:
        if not isinstance(reference, Reference):
            reference = Reference.load(reference, progress=_between(0.0, 0.3, report))
        heard = Reference.load(live, content=reference.content, progress=_between(0.3, 0.6, report))
        alignment = align_analysed(reference, heard, _between(0.65, 1.0, report))
    report(1.0)
    return alignment


def align_analysed(reference: Reference, live: Reference, progress: Progress) -> Alignment:
    track, jump_rows = refine(reference, live, survey(reference, live), progress)
    live_time = np.arange(1, len(track.place) + 1) / FRAME_RATE_HZ - _FRAME_LAG_SECONDS
    reference_time = (track.place + 1) / FRAME_RATE_HZ - _FRAME_LAG_SECONDS
    is_playing = track.held < 0.5
    state = np.where(is_playing, State.FOLLOWING.value, State.HOLDING.value)
    state[np.cumsum(is_playing[::-1])[::-1] == 0] = State.ENDED.value
    state[np.cumsum(is_playing) == 0] = State.WAITING.value
    evidence = smooth(track.evidence, _EVIDENCE_FRAMES)
    confidence = track.focus * (1 - track.held) * np.interp(evidence, _EVIDENCE_RANGE, (0, 1))
    first = round(_FRAME_LAG_SECONDS * FRAME_RATE_HZ) - 1  # The row at time zero.
    return _assemble(
        live_time[first:].clip(0),
        reference_time[first:].clip(0, reference.duration),
        confidence[first:],
        state[first:],
        jump_rows[jump_rows > first] - first,
    )


def _align_textbook(
    reference: Reference | str | PathLike[str],
    live: str | PathLike[str],
    options: ClassicOptions,
    progress: Progress,
) -> Alignment:
    if isinstance(reference, Reference):
        raise InputError(f"The {options.method} method needs audio. Give the reference's file.")
    result = align_classic(reference, live, options, progress)
    if result.touched_edge:
        warnings.warn(
            "The path ran along the edge of the cells that were computed, so it may be wrong. "
            "Widen the band, or use the auto method.",
            stacklevel=3,
        )
    state = np.full(len(result.live_time), State.FOLLOWING.value)
    no_jumps = np.empty(0, int)
    return _assemble(result.live_time, result.reference_time, result.confidence, state, no_jumps)


def _assemble(
    live_time: np.ndarray,
    reference_time: np.ndarray,
    confidence: np.ndarray,
    state: np.ndarray,
    jump_rows: np.ndarray,
) -> Alignment:
    speeds = np.diff(reference_time) / np.diff(live_time)
    speeds[jump_rows - 1] = speeds[np.maximum(jump_rows - 2, 0)].clip(0, 3)
    reach = int(np.searchsorted(live_time, live_time[0] + _TEMPO_SECONDS))
    return Alignment(
        live_time=live_time,
        reference_time=reference_time,
        tempo=smooth(np.append(speeds, speeds[-1] if len(speeds) else 1.0), reach),
        confidence=confidence.astype(float).clip(0, 1),
        state=state,
        jump_rows=jump_rows,
    )


def _between(low: float, high: float, report: Progress) -> Progress:
    return lambda done: report(low + (high - low) * done)
