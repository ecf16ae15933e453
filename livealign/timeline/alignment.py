"""A time map between a reference and a performance, and its files."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from livealign.errors import InputError
from livealign.files import kinds
from livealign.files.outputs import replacing
from livealign.files.text import read_text
from livealign.timeline.curves import smooth
from livealign.timeline.maps import MAX_MAP_MEGABYTES, is_json, parse_map
from livealign.timeline.parts import Part, Twin, find_doubts, find_parts
from livealign.timeline.passages import EDGE_SECONDS, SILENCE_SECONDS, Passage, foreign_rows, split
from livealign.timeline.position import State
from livealign.timeline.rows import HEADER, format_row

FORMAT_VERSION = 1
_DECIMALS = 6
_TEMPO_SECONDS = 1.0  # On either side of a row.
_MAX_WOBBLE_SECONDS, _MIN_CUT_SECONDS = 0.1, 2.0  # A CSV shows its jumps only by their size.
_COLUMNS: dict[str, type] = {
    **dict.fromkeys(("live_time", "reference_time", "tempo", "confidence"), float),
    "state": str,
    "jump_rows": int,
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Alignment:
    """Where a performance is in its reference, at every moment. `livealign.align` makes one.

    Attributes
    ----------
    live_time : np.ndarray
        Seconds in the performance, rising. The next four have a value for each.
    reference_time : np.ndarray
        Seconds in the reference. It stands still in a pause, and falls only at a jump.
    tempo, confidence, state : np.ndarray
        As in `Position`. The state `searching` marks sound that matches nothing.
    jump_rows : np.ndarray
        The rows that a jump leads into. Between them the map never falls.
    key : int
    tuning_cents : float
        How far the performance is above the reference, on the whole. CSV does not keep these.
    piece : int or None
        In the map of one playing of a night, the piece's number from 1 in the show's planned
        order. Only JSON keeps it.
    twins : tuple of Twin
        The passages that might as well be somewhere else. Only JSON keeps them.
    """

    live_time: np.ndarray = field(repr=False)
    reference_time: np.ndarray = field(repr=False)
    tempo: np.ndarray = field(repr=False)
    confidence: np.ndarray = field(repr=False)
    state: np.ndarray = field(repr=False)
    jump_rows: np.ndarray
    key: int = 0
    tuning_cents: float = 0.0
    piece: int | None = None
    twins: tuple[Twin, ...] = ()

    def to_reference(self, live_times: ArrayLike) -> np.ndarray:
        """Map seconds in the performance to seconds in the reference, in the same shape.

        Both playings of a repeat map to the same place, and no time maps into a passage that was
        cut. Sound that is not the reference gives NaN. Times beyond either end of the performance
        are taken as that end, but a map of a part of a recording gives NaN for the rest of it.
        """
        times = np.asarray(live_times, float)
        mapped = np.full(times.shape, np.nan)
        for number, each in enumerate(self._passages):
            later = times >= (each.live[0] if number else -np.inf)
            mapped[later] = np.interp(times[later], each.live, each.reference)
        rows = np.maximum(np.searchsorted(self.live_time, times, "right") - 1, 0)
        is_foreign = self._is_foreign[rows]
        first, last = self.live_time[[0, -1]]
        if first > SILENCE_SECONDS or self.piece is not None:
            is_foreign |= (times < first - EDGE_SECONDS) | (times > last + EDGE_SECONDS)
        return np.where(is_foreign, np.nan, mapped)

    def to_live(self, reference_times: ArrayLike) -> np.ndarray:
        """Map seconds in the reference to seconds in the performance, in the same shape.

        A passage that was played twice gives its first playing, and one that was not played
        gives NaN, as does one with other sound in its place. `playings` gives them all.
        """
        mapped = np.full(np.shape(reference_times), np.nan)
        for playing in self._each_playing(reference_times):
            mapped = np.where(np.isnan(mapped), playing, mapped)
        return mapped

    def playings(self, reference_time: float) -> list[float]:
        """Return every time at which the performance passes a time in the reference."""
        return [float(x) for x in self._each_playing(reference_time) if not np.isnan(x)]

    @cached_property
    def parts(self) -> list[Part]:
        """The map as a story, in the order of the performance."""
        return find_parts(self.live_time, self.reference_time, self.state, self.jump_rows)

    @cached_property
    def doubts(self) -> list[tuple[float, float]]:
        """The passages worth checking by ear, as start and end in the performance."""
        return find_doubts(self.live_time, self.confidence, self.state)

    def save(self, path: str | PathLike[str]) -> None:
        """Write JSON if the name ends in .json, and otherwise CSV."""
        path = Path(path)
        text = self.to_json() if path.suffix.lower() == ".json" else self.to_csv()
        with replacing(path, kinds.MAP) as file:
            file.write(text.encode())

    def to_csv(self) -> str:
        columns = self.live_time, self.reference_time, self.tempo, self.confidence, self.state
        return HEADER + "".join(map(format_row, *(column.tolist() for column in columns)))

    def to_json(self) -> str:
        saved: dict[str, object] = {"format_version": FORMAT_VERSION}
        saved |= {"key": self.key, "tuning_cents": round(self.tuning_cents, 1)}
        if self.piece is not None:
            saved["piece"] = self.piece
        if self.twins:
            saved["twins"] = [asdict(twin) for twin in self.twins]
        # These two are for other programs to read. We work them out again.
        saved |= {"parts": [asdict(part) for part in self.parts], "doubts": self.doubts}
        for name, kind in _COLUMNS.items():
            values = getattr(self, name)
            saved[name] = (values.round(_DECIMALS) if kind is float else values).tolist()
        return json.dumps(saved, separators=(",", ":")) + "\n"

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Open a saved alignment, a follower's log, or any CSV of `live_time,reference_time`."""
        path = Path(path)
        text = read_text(path, max_megabytes=MAX_MAP_MEGABYTES)
        if is_json(text):
            return cls._from_json(text, path)
        columns = parse_map(text, path)
        live, reference = columns["live_time"], columns["reference_time"]
        if len(twice := live[1:][np.diff(live) == 0]):
            raise InputError(f"{path}: the live time {twice[0]:g} is there twice. Remove one row.")
        steps = np.diff(reference)
        is_jump = (steps < -_MAX_WOBBLE_SECONDS) | (steps > _MIN_CUT_SECONDS + 4 * np.diff(live))
        jump_rows = np.flatnonzero(is_jump) + 1
        return cls(
            live_time=live,
            reference_time=reference,
            tempo=columns["tempo"]
            if "tempo" in columns
            else tempo_curve(live, reference, jump_rows),
            confidence=columns.get("confidence", np.ones(len(live))),
            state=columns.get("state", np.full(len(live), State.FOLLOWING.value)),
            jump_rows=jump_rows,
        )

    @classmethod
    def _from_json(cls, text: str, path: Path) -> Self:
        try:
            saved = json.loads(text)
            if (version := saved["format_version"]) <= FORMAT_VERSION:
                return cls(
                    **{name: np.array(saved[name], kind) for name, kind in _COLUMNS.items()},
                    key=int(saved["key"]),
                    tuning_cents=float(saved["tuning_cents"]),
                    piece=None if saved.get("piece") is None else int(saved["piece"]),
                    twins=tuple(
                        Twin(**{name: float(x) for name, x in dict(each).items()})
                        for each in saved.get("twins", ())
                    ),
                )
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
            raise InputError(
                f"{path}: is damaged, or not an alignment. Make it again with livealign align."
            ) from None
        raise InputError(f"{path}: was saved by a newer livealign (format {version}). Upgrade.")

    def __post_init__(self) -> None:
        rows = self.live_time.size
        columns = self.live_time, self.reference_time, self.tempo, self.confidence, self.state
        if not (
            all(column.shape == (rows,) for column in columns)
            and np.isfinite(columns[:4]).all()
            and (np.diff(self.live_time) > 0).all()
            and (np.diff([0, *self.jump_rows, rows]) > 0).all()
        ):
            raise InputError("An alignment needs columns of one length, and rising live times.")

    def _each_playing(self, reference_times: ArrayLike) -> Iterator[np.ndarray]:
        return (each.to_live(np.asarray(reference_times, float)) for each in self._passages)

    @cached_property
    def _passages(self) -> list[Passage]:
        columns = self.live_time, self.reference_time, self.state
        return split(*columns, self.jump_rows, self._is_foreign)

    @cached_property
    def _is_foreign(self) -> np.ndarray:
        return foreign_rows(self.live_time, self.state)


def mean_confidence(alignment: Alignment) -> float:
    """Return the mean over the rows in which the piece is played."""
    is_playing = alignment.state == State.FOLLOWING
    return float(alignment.confidence[is_playing].mean()) if is_playing.any() else 0.0


def read_anchors(path: Path) -> np.ndarray:
    columns = parse_map(read_text(path), path)
    return np.column_stack((columns["reference_time"], columns["live_time"]))


def tempo_curve(live: np.ndarray, reference: np.ndarray, jump_rows: np.ndarray) -> np.ndarray:
    speeds = np.diff(reference) / np.diff(live)
    speeds[jump_rows - 1] = speeds[np.maximum(jump_rows - 2, 0)].clip(0, 3)
    reach = int(np.searchsorted(live, live[0] + _TEMPO_SECONDS))
    speeds = np.append(speeds, speeds[-1] if len(speeds) else 1.0)
    # Standing still before the first note and after the last is no slow playing.
    has_moved = np.cumsum(speeds > 0)
    is_within = (has_moved > 0) & ((has_moved < has_moved[-1]) | (speeds > 0))
    tempo = np.zeros(len(speeds))
    if is_within.any():
        tempo[is_within] = smooth(speeds[is_within], reach)
    return tempo
