"""Beats from labels, as people tap them and trackers write them, and labels from a score."""

import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from statistics import median, median_high

from livealign.errors import InputError
from livealign.files.signatures import signature_of
from livealign.files.text import read_text
from livealign.files.times import format_time
from livealign.labels import Label, read_labels
from livealign.timeline.beats import BeatGrid, GridBeat

_NUMBERED = re.compile(r"(?:(\d{1,6})[.:|])?(\d{1,6})")
_DOWNBEAT = re.compile(r"(db|down(beat)?|bar)\b.*", re.IGNORECASE)
_TRACKED = re.compile(
    r'^ *(\d+\.\d+)[ \t,]+"?((?:\d{1,6}\.)?[1-9]\d?(?:\.0)?)"?[ \t]*$', re.MULTILINE
)
_SHORTEST_SECONDS, _LONGEST_SECONDS = 0.05, 4.0  # Of any beat, and of the usual one.
_USUAL_BEATS = 4


def read_beats(path: Path, duration: float) -> BeatGrid:
    labels = _labels(path)
    lengths = [after.start - before.start for before, after in pairwise(labels)]
    if not lengths or median(lengths) > _LONGEST_SECONDS:
        raise InputError(f"{path}: its labels are too few or too far apart. Mark every beat.")
    if min(lengths) < _SHORTEST_SECONDS:
        time = format_time(labels[lengths.index(min(lengths))].start, decimals=2)
        raise InputError(f"{path}: has two beats at {time}. Remove one.")
    if labels[-1].start > duration + _LONGEST_SECONDS:
        raise InputError(
            f"{path}: goes on to {format_time(labels[-1].start)}, and the reference ends at "
            f"{format_time(duration)}. Give the beats of this recording."
        )
    counts = list(_counts([each.text.strip().removesuffix(".0") for each in labels], path))
    beats = [GridBeat(x.start, str(bar), n) for x, (bar, n) in zip(labels, counts, strict=True)]
    return BeatGrid(beats, [], [])


def labels_of_marks(grid: BeatGrid | None, score: Path) -> list[Label]:
    """Return a label for each playing of each rehearsal mark."""
    if not grid or not grid.bars:
        raise InputError(f"{score}: its marks have no times yet. Also give it as --beats.")
    if not grid.marks:
        raise InputError(f"{score}: has no rehearsal marks. Write the cues by bar, in a sheet.")
    return [Label(time, time, name) for time, name in grid.marks]


def _labels(path: Path) -> list[Label]:
    """A tracker's two numbers are a time and a count, which a cue sheet's would not be."""
    if not signature_of(path) and not _TRACKED.sub("", text := read_text(path)).strip():
        found = sorted((float(time), count) for time, count in _TRACKED.findall(text))
        return [Label(time, time, count) for time, count in found]
    return read_labels(path)


def _counts(texts: Sequence[str], path: Path) -> Iterator[tuple[int, int]]:
    """Yield each one's bar and beat. What has no number of its own counts on."""
    said = _said(texts)
    if not any(beat for _, beat in said):
        warnings.warn(
            f"{path}: no beat is marked as the first of a bar, so they are counted in fours. "
            "To change that, label those with 1.",
            stacklevel=2,
        )
        said = [(None, 1 + n % _USUAL_BEATS) for n in range(len(texts))]
    firsts = [n for n, (_, beat) in enumerate(said) if beat == 1] or [0]
    usual = median_high([b - a for a, b in pairwise(firsts)] or [_USUAL_BEATS])
    # What comes before the first downbeat is the end of a bar.
    bar = max((said[firsts[0]][0] or 1) - 1, 0)
    beat = max(usual - firsts[0], 0)
    for own_bar, own_beat in said:
        is_new_bar = own_beat == 1 or (own_beat is not None and own_beat < beat)
        bar, beat = bar + is_new_bar if own_bar is None else own_bar, own_beat or beat + 1
        yield bar, beat


def _said(texts: Sequence[str]) -> list[tuple[int | None, int | None]]:
    """Return the bar and the beat that each label states."""
    matches = [_NUMBERED.fullmatch(text) for text in texts]
    plain = [int(each[2]) for each in matches if each and not each[1]]
    is_rising = len(plain) > 1 and all(a < b for a, b in pairwise(plain))
    said: list[tuple[int | None, int | None]] = []
    for text, match in zip(texts, matches, strict=True):
        if not match:
            said.append((None, 1 if _DOWNBEAT.fullmatch(text) else None))
        elif match[1] or not is_rising:
            said.append((int(match[1]) if match[1] else None, int(match[2])))
        else:  # Numbers that only rise are of bars, unless every beat has one.
            said.append((int(match[2]), 1) if len(plain) < len(texts) else (None, None))
    return said
