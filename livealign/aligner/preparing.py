"""A reference, with what it gains by being aligned: a score's bars, and earlier takes."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TypeVar

from livealign.aligner.aligner import align_analysed, between
from livealign.aligner.passages import Progress, find_passages
from livealign.aligner.takes import Stretch, merge, stretches_of
from livealign.errors import InputError, MismatchError
from livealign.files.signatures import is_notes
from livealign.frames.extractor import Content
from livealign.reference import Reference
from livealign.reference.beat_labels import read_beats
from livealign.timeline.alignment import Alignment
from livealign.timeline.beats import BeatGrid, GridBeat, Mark, PlayedBar

File = str | PathLike[str]
_Timed = TypeVar("_Timed", GridBeat, Mark, PlayedBar)

_SAME_SECONDS = 0.02


def prepare(
    reference: File,
    *,
    beats: File | None = None,
    takes: File | Sequence[File] = (),
    bars: str | None = None,
    content: Content | None = None,
    channel: int | None = None,
    track: int | None = None,
    progress: Progress | None = None,
) -> Reference:
    """Do what `Reference.load` does, and add bars and beats, and what rehearsals can teach.

    Parameters
    ----------
    beats
        A label file of beats, or a score or MIDI file, which is aligned with the reference.
    takes
        Earlier performances, whole or in part. A follower then expects their sound and their
        timing, and still gives its positions in the reference's seconds.
    bars
        The order of playing of the score in `beats` or, if there is none, of the reference.

    Raises
    ------
    InputError
        If a file cannot be used.
    MismatchError
        If a take, or the score, is not of the same piece.
    """
    score = Path(beats) if beats and is_notes(Path(beats)) else None
    paths = [Path(takes)] if isinstance(takes, str | PathLike) else list(map(Path, takes))
    count, report = 1 + bool(score) + len(paths), progress or (lambda _: None)
    steps = (between(n / count, (n + 1) / count, report) for n in range(count))
    own_bars = None if score else bars
    loaded = Reference.load(
        reference,
        content=content,
        channel=channel,
        track=track,
        bars=own_bars,
        progress=next(steps),
    )
    if score:
        loaded = replace(loaded, beats=_beats_from(score, bars, loaded, next(steps)))
    elif beats:
        loaded = replace(loaded, beats=read_beats(Path(beats), loaded.duration))
    if paths and loaded.rehearsed:
        raise InputError(f"{reference}: was prepared with takes. Prepare it again with them all.")
    if stretches := [x for path in paths for x in _stretches(path, loaded, next(steps))]:
        loaded = replace(loaded, rehearsed=merge(loaded, stretches))
    return loaded


def _stretches(path: Path, reference: Reference, progress: Progress) -> list[Stretch]:
    take = Reference.load(path, content=reference.content, progress=between(0, 0.4, progress))
    passages = find_passages({0: reference}, {take.content: take}, {}, between(0.4, 1, progress))
    if passages and (found := list(stretches_of(reference, take, passages))):
        return found
    raise MismatchError(
        f"{path}: this take does not match the reference. Give a performance of the same piece."
    )


def _beats_from(path: Path, bars: str | None, recording: Reference, progress: Progress) -> BeatGrid:
    score = Reference.load(
        path, content=recording.content, bars=bars, progress=between(0, 0.4, progress)
    )
    if not (grid := score.beats):
        raise InputError(
            f"{path}: its notes do not keep to its beats. Give a score, or a label file of beats."
        )
    found = align_analysed(score, recording, progress=between(0.4, 1, progress))
    if not found or not (beats := _carried(grid.beats, found)):
        raise MismatchError(f"{path}: does not match the reference. Give the score of this piece.")
    return BeatGrid(beats, _carried(grid.marks, found), _carried(grid.bars, found))


def _carried(written: Sequence[_Timed], alignment: Alignment) -> list[_Timed]:
    """Return each as often as it is played, at the recording's times."""
    times = [(time, x) for x in written for time in alignment.playings(x.time)]
    carried: list[_Timed] = []
    for time, each in sorted(times):
        if not carried or time > carried[-1].time + _SAME_SECONDS:
            carried.append(each._replace(time=round(time, 3)))
    return carried
