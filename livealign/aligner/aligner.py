"""Two recordings in, an `Alignment` out."""

import warnings
from os import PathLike
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from livealign.aligner.assembly import assemble, frame_at
from livealign.aligner.classic import ClassicOptions, align_classic
from livealign.aligner.passages import Progress, find_passages
from livealign.audio.files import AudioFile
from livealign.errors import InputError, MismatchError
from livealign.reference import Reference
from livealign.timeline.alignment import Alignment, tempo_curve
from livealign.timeline.position import State

Method = Literal["auto", "multiscale", "full"]

_MIN_ANCHOR_GAP_SECONDS = 0.1 - 1e-6  # The coarse pass has one place for each tenth of a second.


def align(
    reference: Reference | str | PathLike[str],
    live: str | PathLike[str],
    *,
    anchors: ArrayLike = (),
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
        if np.size(anchors):
            raise InputError(f"The {method} method takes no anchors. Use the auto method.")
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
        pairs = _checked_anchors(anchors, reference, heard)
        if not (found := align_analysed(reference, heard, pairs, between(0.65, 1.0, report))):
            raise MismatchError(
                f"{live}: does not match the reference. {_remedy(reference, heard)}"
            )
        alignment = found
    report(1.0)
    return alignment


def align_analysed(
    reference: Reference, live: Reference, anchors: np.ndarray, progress: Progress
) -> Alignment | None:
    """Return None if the two do not match. `anchors` are rows of a reference and a live time."""
    pins = {
        min(t, len(live.frames) - 1): min(place, len(reference.frames) - 1)
        for place, t in frame_at(anchors).tolist()
    }
    passages = find_passages({0: reference}, {live.content: live}, pins, progress)
    if not passages:
        return None
    found = assemble(reference, live.levels_db, passages, range(len(live.frames)), list(pins))
    _pass_through(anchors, found.live_time, found.reference_time, found.jump_rows)
    return found


def _remedy(reference: Reference, live: Reference) -> str:
    """A camera's timecode channel, or a commentary track, drowns the music in a mix."""
    flags = [f"--{kind} (1 to {count})" for kind, count in live._choices.items()]
    flags += [f"--reference-{kind} (1 to {count})" for kind, count in reference._choices.items()]
    choose = f", or choose the music with {' or '.join(flags)}" if flags else ""
    return f"Check that both are of the same piece{choose}."


def _checked_anchors(anchors: ArrayLike, reference: Reference, live: Reference) -> np.ndarray:
    pairs = np.asarray(anchors, float)
    if pairs.size and pairs.shape[1:] != (2,):
        raise InputError("Cannot use these anchors. Give pairs of (reference time, live time).")
    pairs = pairs.reshape(-1, 2)
    pairs = pairs[np.argsort(pairs[:, 1])]
    for place, time in pairs:
        if not (0 <= place <= reference.duration and 0 <= time <= live.duration):
            raise InputError(
                f"The anchor at {time:g} s of the take and {place:g} s of the reference lies "
                "outside them. Check its times, and the order of the two."
            )
    for time in pairs[1:, 1][np.diff(pairs[:, 1]) < _MIN_ANCHOR_GAP_SECONDS]:
        raise InputError(f"Two anchors near {time:g} s of the take are too close. Remove one.")
    return pairs


def _pass_through(
    anchors: np.ndarray, live_time: np.ndarray, reference_time: np.ndarray, jump_rows: np.ndarray
) -> None:
    """Close the last milliseconds between the map and each anchor, in place."""
    edges = np.array([0, *jump_rows, len(live_time)])
    for place, time in anchors:
        row = int(np.searchsorted(live_time, time, "right")) - 1
        start, stop = edges[np.searchsorted(edges, row, "right") + np.array([-1, 0])]
        before, after = reference_time[start:row], reference_time[row:stop]
        before[:], after[:] = before.clip(None, place), after.clip(place)
        after[:2] = place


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
    return lambda done: report(low + (high - low) * done)
