"""A recorded note: where it is in its file, and the envelopes that it has."""

from dataclasses import replace
from os import PathLike

import numpy as np

from livealign.audio.files import AudioFile
from livealign.audio.mixing import mixed
from livealign.envelope.partials import FRAME_RATE_HZ, Partial, track_partials
from livealign.envelope.segmentation import (
    DEFAULT_TECHNIQUE,
    Segmentation,
    check_technique,
    segment,
)
from livealign.errors import InputError

MAX_NOTE_SECONDS = 60

_MIN_NOTE_FRAMES = 20
_LEVEL_SECONDS = 0.03  # A period of the lowest notes.
_MARGIN_FRAMES = 20  # Kept around the endpoints, so that the first and last corners can move out.
# Rabiner and Sambur's thresholds: a note is what rises over the upper, as far as the lower.
_LOWER_OVER_NOISE, _LOWER_RANGE, _UPPER_OVER_LOWER = 2.0, (0.003, 0.1), 5.0
_MIN_RISE = 1.6  # Steady noise keeps its level within this factor.


def segment_note(
    path: str | PathLike[str],
    *,
    whole: bool = False,
    technique: int = DEFAULT_TECHNIQUE,
    refine: bool = True,
    channel: int | None = None,
    track: int | None = None,
) -> list[Segmentation]:
    """Segment each partial of a recorded note, lowest first. Times are seconds of the file.

    With `whole`, there is one result, for the level of the whole sound. `channel` and `track`
    are as in `Reference.load`, and the other options are those of `segment`.

    Raises
    ------
    InputError
        If the file is unreadable, silent, too short or too long, or holds only noise.
    """
    check_technique(technique)
    file = AudioFile(path, channel=channel, track=track)
    audio = _read_note(file)
    levels = _levels(audio, file.sample_rate)
    note = _endpoints(levels)
    if note.stop - note.start < _MIN_NOTE_FRAMES:
        raise InputError(f"{path}: is too short to segment. Use a note of 0.1 s or more.")
    if not whole:
        partials = track_partials(audio, file.sample_rate, note)
    else:
        partials = [Partial(0.0, levels)] if levels.max() > _MIN_RISE * levels.min() else []
    if not partials:
        remedy = "Use one note" if whole else "Use a pitched note or, for a drum, --whole"
        raise InputError(f"{path}: holds noise, not a note. {remedy}.")
    span = slice(max(note.start - _MARGIN_FRAMES, 0), note.stop + _MARGIN_FRAMES)
    start_time = span.start / FRAME_RATE_HZ
    return [
        replace(
            segment(
                x[span], FRAME_RATE_HZ, start_time=start_time, technique=technique, refine=refine
            ),
            frequency_hz=hz or None,
        )
        for hz, x in partials
    ]


def _read_note(file: AudioFile) -> np.ndarray:
    too_long = InputError(f"{file.path}: is over {MAX_NOTE_SECONDS} s long. Cut out one note.")
    if file.least_seconds > MAX_NOTE_SECONDS:
        raise too_long
    blocks, samples = [], 0
    for block in mixed(file.blocks(), file.sample_rate):
        blocks.append(block)
        samples += len(block)
        if samples > MAX_NOTE_SECONDS * file.sample_rate:  # Not every header tells.
            raise too_long
    file.require_sound()
    return np.concatenate(blocks)


def _levels(audio: np.ndarray, sample_rate: int) -> np.ndarray:
    """Return the RMS level around each frame."""
    sums = np.append(0, np.cumsum(audio.astype(float) ** 2))
    centres = np.arange(0, len(audio), sample_rate / FRAME_RATE_HZ)
    reach = _LEVEL_SECONDS * sample_rate / 2
    starts, stops = (np.rint(centres + x).astype(int).clip(0, len(audio)) for x in (-reach, reach))
    return np.asarray(np.sqrt((sums[stops] - sums[starts]) / (stops - starts)))


def _endpoints(levels: np.ndarray) -> slice:
    lower = np.clip(_LOWER_OVER_NOISE * levels.min(), *np.multiply(_LOWER_RANGE, levels.max()))
    loud, quiet = np.flatnonzero(levels > _UPPER_OVER_LOWER * lower), np.flatnonzero(levels < lower)
    start = quiet[quiet < loud[0]].max(initial=-1) + 1
    return slice(int(start), int(quiet[quiet > loud[-1]].min(initial=len(levels))))
