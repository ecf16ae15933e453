"""Two recordings in, an `Alignment` out."""

import warnings
from os import PathLike
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from livealign.aligner.anchors import checked_anchors, pass_through
from livealign.aligner.assembly import assemble, frame_at
from livealign.aligner.classic import ClassicOptions, align_classic
from livealign.aligner.passages import Progress, find_passages
from livealign.audio.files import AudioFile
from livealign.errors import InputError, MismatchError
from livealign.frames.bands import FRAME_RATE_HZ
from livealign.reference import Reference
from livealign.timeline.alignment import Alignment, tempo_curve
from livealign.timeline.position import State

Method = Literal["auto", "multiscale", "full"]


def align(
    reference: Reference | str | PathLike[str],
    live: str | PathLike[str],
    *,
    anchors: ArrayLike = (),
    within: tuple[float, float] | None = None,
    method: Method = "auto",
    feature: str | None = None,
    metric: str | None = None,
    weights: tuple[float, float, float] | None = None,
    band: float | None = None,
    open_end: float | None = None,
    channel: int | None = None,
    track: int | None = None,
    reference_channel: int | None = None,
    reference_track: int | None = None,
    progress: Progress | None = None,
) -> Alignment:
    """Align a whole performance with its reference.

    Parameters
    ----------
    reference
        Audio, MIDI, a prepared file or a `Reference`. The textbook methods take audio only.
    live
        The recording of the performance.
    anchors
        Pairs of a reference time and a live time that the map must pass through.
    within
        Two live times. Only what lies between them is mapped, on the recording's own clock.
    method
        "auto" is the most exact. It finds the key, and follows pauses, cuts and repeats.
        "multiscale" and "full" are textbook DTW: one path from start to end.
    feature, metric, weights, band, open_end
        Settings of the textbook methods; see docs/dtw.md.
    channel, track, reference_channel, reference_track
        What to hear of the performance, and of the reference's file, as in `Reference.load`.
    progress
        Called with the share that is done, from 0 to 1.

    Raises
    ------
    InputError
        If a file or a setting cannot be used.
    MismatchError
        If the recordings are not of the same piece. Only the auto method can tell.
    """
    report = progress or (lambda _: None)
    values = feature, metric, weights, band, open_end
    settings = zip(("feature", "metric", "weights", "band", "open_end"), values, strict=True)
    given: dict[str, Any] = {name: value for name, value in settings if value is not None}
    of_live: dict[str, Any] = {"channel": channel, "track": track}
    of_reference: dict[str, Any] = {"channel": reference_channel, "track": reference_track}
    if isinstance(reference, Reference) and (reference_channel, reference_track) != (None, None):
        raise InputError("The reference is analysed already. Choose its channel or track in load.")
    if method != "auto":
        if np.size(anchors) or within:
            name = "span to stay within" if within else "anchors"
            raise InputError(f"The {method} method takes no {name}. Use the auto method.")
        options = ClassicOptions(method=method, **given)
        if isinstance(reference, Reference):
            raise InputError(f"The {method} method needs audio. Give the reference's file.")
        files = AudioFile(reference, **of_reference), AudioFile(live, **of_live)
        alignment = _align_textbook(*files, options, report)
    elif given:
        names = ", ".join(given).replace("_", " ")
        raise InputError(f"The auto method has no such setting ({names}). Use full or multiscale.")
    else:
        if not isinstance(reference, Reference):
            reference = Reference.load(
                reference, progress=between(0.0, 0.3, report), **of_reference
            )
        heard = Reference.load(
            live, content=reference.content, progress=between(0.3, 0.6, report), **of_live
        )
        found = align_analysed(reference, heard, anchors, within, between(0.65, 1.0, report))
        if not found:
            raise MismatchError(
                f"{live}: does not match the reference. {_remedy(reference, heard)}"
            )
        alignment = found
    report(1.0)
    return alignment


def align_analysed(
    reference: Reference,
    live: Reference,
    anchors: ArrayLike = (),
    within: tuple[float, float] | None = None,
    progress: Progress = lambda _: None,
) -> Alignment | None:
    """Return None if the two do not match."""
    start, end = within or (0.0, live.duration)
    if not 0 <= start <= min(end, live.duration) - 1:
        raise InputError(
            f"Cannot align within {start:g} to {end:g} s of a take of {live.duration:.1f} s. "
            "Give a start and an end that hold a second or more of it."
        )
    first = round(start * FRAME_RATE_HZ)
    offset, end = first / FRAME_RATE_HZ, min(end, live.duration)
    pairs = checked_anchors(anchors, reference.duration, (offset, end))
    rows = slice(first, round(end * FRAME_RATE_HZ) + 1)
    live = Reference(end - offset, live.content, live.frames[rows], live.levels_db[rows])
    pins = {
        min(t, len(live.frames) - 1): min(place, len(reference.frames) - 1)
        for place, t in frame_at(pairs - (0, offset)).tolist()
    }
    passages = find_passages({0: reference}, {live.content: live}, pins, progress)
    if not passages:
        return None
    found = assemble(reference, live.levels_db, passages, range(len(live.frames)), list(pins))
    found.live_time[:] += offset
    pass_through(pairs, found)
    return found


def _remedy(reference: Reference, live: Reference) -> str:
    """Offer each channel and track, since timecode or a commentary drowns the music in a mix."""
    flags = [f"--{kind} (1 to {count})" for kind, count in live._choices.items()]
    flags += [f"--reference-{kind} (1 to {count})" for kind, count in reference._choices.items()]
    choose = f", or choose the music with {' or '.join(flags)}" if flags else ""
    return f"Check that both are of the same piece{choose}."


def _align_textbook(
    reference: AudioFile, live: AudioFile, options: ClassicOptions, progress: Progress
) -> Alignment:
    result = align_classic(reference, live, options, progress)
    if result.touched_edge:
        warnings.warn(
            "The path ran along the edge of the cells that were computed, so it may be wrong. "
            "Widen the band, or use the auto method.",
            stacklevel=3,
        )
    no_jumps = np.empty(0, int)
    return Alignment(
        live_time=result.live_time,
        reference_time=result.reference_time,
        tempo=tempo_curve(result.live_time, result.reference_time, no_jumps),
        confidence=result.confidence.astype(float),
        state=np.full(len(result.live_time), State.FOLLOWING.value),
        jump_rows=no_jumps,
    )


def between(low: float, high: float, report: Progress) -> Progress:
    """Return the progress of a step that takes the whole from `low` to `high`."""
    return lambda done: report(low + (high - low) * done)
