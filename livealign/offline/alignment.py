"""A time map between a reference and a performance, and its files."""

import json
from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from livealign.errors import InputError
from livealign.follow.table import HEADER, format_row
from livealign.inputs import read_start
from livealign.outputs import replacing

FORMAT_VERSION = 1
_DECIMALS = 6
_EDGE_SECONDS = 1.0  # The recordings' first and last silences need not match.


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
        As in `Position`.
    jump_rows : np.ndarray
        The rows that a jump leads into. They split the map into parts.
    """

    live_time: np.ndarray = field(repr=False)
    reference_time: np.ndarray = field(repr=False)
    tempo: np.ndarray = field(repr=False)
    confidence: np.ndarray = field(repr=False)
    state: np.ndarray = field(repr=False)
    jump_rows: np.ndarray

    def to_reference(self, live_times: ArrayLike) -> np.ndarray:
        """Map seconds in the performance to seconds in the reference, in the same shape.

        No time is mapped into a passage that was jumped over. Times beyond either end of the
        performance are taken as that end.
        """
        times = np.asarray(live_times, float)
        mapped = np.full(times.shape, np.nan)
        for number, (live, reference) in enumerate(self._parts()):
            later = times >= (live[0] if number else -np.inf)
            mapped[later] = np.interp(times[later], live, reference)
        return mapped

    def to_live(self, reference_times: ArrayLike) -> np.ndarray:
        """Map seconds in the reference to seconds in the performance, in the same shape.

        A passage that was played twice gives its first playing, and one that was not played
        gives NaN.
        """
        times = np.asarray(reference_times, float)
        ends = self.reference_time.min(), self.reference_time.max()
        clipped = np.clip(times, *ends)
        times = np.where(np.abs(clipped - times) <= _EDGE_SECONDS, clipped, np.nan)
        mapped = np.full(times.shape, np.nan)
        for live, reference in reversed(self._parts()):
            inside = (times >= reference[0]) & (times <= reference[-1])
            mapped[inside] = np.interp(times[inside], reference, live)
        return mapped

    def save(self, path: str | PathLike[str]) -> None:
        """Write JSON if the name ends in .json, and otherwise CSV."""
        path = Path(path)
        text = self.to_json() if path.suffix.lower() == ".json" else self.to_csv()
        with replacing(path) as file:
            file.write(text.encode())

    def to_csv(self) -> str:
        columns = self.live_time, self.reference_time, self.tempo, self.confidence, self.state
        return HEADER + "".join(map(format_row, *(column.tolist() for column in columns)))

    def to_json(self) -> str:
        saved: dict[str, object] = {"format_version": FORMAT_VERSION}
        for name in (each.name for each in fields(self)):
            values = getattr(self, name)
            saved[name] = (values.round(_DECIMALS) if values.dtype == float else values).tolist()
        return json.dumps(saved, separators=(",", ":")) + "\n"

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Open an alignment that was saved as JSON."""
        path = Path(path)
        read_start(path)
        try:
            saved = json.loads(path.read_bytes())
            if (version := saved["format_version"]) <= FORMAT_VERSION:
                types = {"state": str, "jump_rows": int}
                names = [each.name for each in fields(cls)]
                return cls(**{n: np.array(saved[n], types.get(n, float)) for n in names})
        except (ValueError, TypeError, KeyError, OverflowError):
            raise InputError(
                f"{path}: is not an alignment in JSON. Make one with livealign align -o NAME.json."
            ) from None
        raise InputError(f"{path}: was saved by a newer livealign (format {version}). Upgrade.")

    def __post_init__(self) -> None:
        rows = self.live_time.size
        columns = self.live_time, self.reference_time, self.tempo, self.confidence, self.state
        if not (
            all(column.shape == (rows,) for column in columns)
            and np.isfinite(columns[:2]).all()
            and (np.diff(self.live_time) > 0).all()
            and (np.diff([0, *self.jump_rows, rows]) > 0).all()
        ):
            raise InputError("An alignment needs columns of one length, and rising live times.")

    def _parts(self) -> list[tuple[np.ndarray, np.ndarray]]:
        live, reference = (
            np.split(x, self.jump_rows) for x in (self.live_time, self.reference_time)
        )
        return list(zip(live, reference, strict=True))
