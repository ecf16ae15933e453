"""What a reader of labels is told, and what it has to tell."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from livealign.errors import InputError, prefixed
from livealign.files.places import ScorePlace
from livealign.files.table import name_lines
from livealign.files.units import Scale, is_number, is_timecode
from livealign.labels.label import Label

MAX_LABELS = 100_000

# Timecode often runs this long before the full hour at which a piece begins.
LEAD_IN_SECONDS = 120


class SentTimecode(NamedTuple):
    """The timecode that a show sends for the recording."""

    start: str  # With colons alone.
    scale: Scale


@dataclass
class Reading:
    """One file, as it is read. Every format adds its labels here, so that one set of rules holds.

    Attributes
    ----------
    stated : Scale
        What the user's options say about the times.
    timecode_start : str or None
        The timecode at which the recording begins.
    is_start_shared : bool
        Whether `timecode_start` is the output's too, and so says nothing of other kinds of times.
    sent : SentTimecode or None
        Timecode that reaches its start is counted from there, before any `timecode_start`.
    edl_start : str or None
        The timecode that an EDL was counted from, with a `;` if it drops frames.
    locate : callable or None
        Gives the seconds of a bar or a rehearsal mark, where there is a reference to ask.
    lines : list of int
        Where each label was found, in the order in which they were added.
    source : str
        Where the times were found, and how they were read.
    left_out : list of str
        The lines and columns that gave no label.
    """

    path: Path
    stated: Scale = field(default_factory=Scale)
    timecode_start: str | None = None
    is_start_shared: bool = False
    sent: SentTimecode | None = None
    edl_start: str | None = None
    locate: Callable[[ScorePlace], float] | None = None
    labels: list[Label] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    source: str = ""
    left_out: list[str] = field(default_factory=list)
    _has_moved: bool = False

    def add(self, line: int, start: float, end: float, *fields: Any, **named: Any) -> None:
        """The `fields` and `named` are the rest of a `Label`."""
        if end < start:
            raise self.error(line, "the label ends before it starts. Check its times.")
        if start < 0 and not self._has_moved:
            self._has_moved = True
            self.warn(line, "times before the recording's start were moved to 0:00.")
        self.labels.append(Label(max(start, 0.0), max(end, 0.0), *fields, **named))
        self.lines.append(line)
        self.check_count(len(self.labels))

    def check_count(self, count: int) -> None:
        if count > MAX_LABELS:
            raise InputError(f"{self.path}: has over {MAX_LABELS} labels. Split it.")

    def seconds(self, line: int, text: str, scale: Scale | None = None) -> float:
        try:
            return (scale or self.stated).seconds(text)
        except InputError as error:
            raise self.error(line, str(error)) from None

    def origin(self, line: int, example: str, scale: Scale, earliest: float) -> float:
        """Return what to take off times that are written like `example`."""
        if (origin := self._origin_as_sent(example, scale, earliest)) is not None:
            return origin
        has_start = is_timecode(example) if self.is_start_shared else not is_number(example)
        if self.timecode_start is not None and has_start:
            is_drop_frame = scale.is_drop_frame or ";" in example
            scale = Scale(fps=scale.fps, is_drop_frame=is_drop_frame)
            with prefixed("timecode_start: "):
                origin = scale.seconds(self.timecode_start)
            if earliest < origin - LEAD_IN_SECONDS:
                raise self.error(
                    line, f"the times begin long before {self.timecode_start}. Check that start."
                )
            return origin
        if is_timecode(example) and earliest >= 3600 - LEAD_IN_SECONDS:
            self.warn(
                line,
                "the timecode was counted from 00:00:00:00. If the recording begins later, "
                "give that as --timecode-start, such as 01:00:00:00.",
            )
        return 0.0

    def _origin_as_sent(self, example: str, scale: Scale, earliest: float) -> float | None:
        if not self.sent or is_number(example):
            return None
        if is_timecode(example):
            scale = Scale(fps=scale.fps, is_drop_frame=scale.is_drop_frame or ";" in example)
            with prefixed("timecode_start: "):
                origin = scale.seconds(self.sent.start)
            return origin if earliest >= origin - LEAD_IN_SECONDS else None
        # A start that is given for the output does not refuse a sheet that counts from zero.
        starts = (self.sent.start, self.timecode_start) if self.timecode_start else ()
        origins = map(self.sent.scale.seconds, starts)
        return next((each for each in origins if earliest >= each - LEAD_IN_SECONDS), 0.0)

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self._where(line)}{message}")

    def warn(self, line: int, message: str) -> None:
        warnings.warn(f"{self._where(line)}{message}", stacklevel=2)

    def warn_of_crowding(self, lines: list[int]) -> None:
        self.warn(
            0,
            f"in {name_lines(lines)}, a time among the words was read as text. "
            "If it begins another label, give it a line of its own.",
        )

    def _where(self, line: int) -> str:
        return f"{self.path}:{line}: " if line else f"{self.path}: "
