"""Tables of times that go together: maps, logs, anchors and annotations."""

from array import array
from pathlib import Path

import numpy as np

from livealign.errors import InputError
from livealign.files.table import Table
from livealign.timeline.position import State
from livealign.timeline.rows import HEADER

MAX_MAP_MEGABYTES = 512  # A log of 24 hours.

_NAMES = {
    "live_time": ("livetime", "live", "taketime", "take", "performancetime", "performance"),
    "reference_time": ("referencetime", "reference", "reftime", "ref"),
    **{name: (name,) for name in ("tempo", "confidence", "state", "part")},
}
_STATES = [state.value for state in State]


def is_json(text: str) -> bool:
    return text[:100].lstrip().startswith("{")


def parse_map(text: str, path: Path) -> dict[str, np.ndarray]:
    """Return the columns that a table has, of those above, in order of live time."""
    if text.startswith(HEADER) and not text.endswith(tuple(_STATES)):
        text = text[: text.rfind("\n")]  # A crash or a full disk may have cut the last line short.
    table = Table(text, path, _NAMES)
    if not {"live_time", "reference_time"} <= set(table.columns):
        raise InputError(
            f"{path}:1: cannot tell which times are which. Add the header live_time,reference_time."
        )
    values = {name: array("d") for name in table.columns}
    parts: dict[str, int] = {}
    for row in table:
        for name, column in table.columns.items():
            cell = row.cell(column)
            if name == "part":
                values[name].append(parts.setdefault(cell, len(parts)))
            elif name != "state":
                values[name].append(table.time(row, column))
            elif cell.lower() in _STATES:
                values[name].append(_STATES.index(cell.lower()))
            else:
                raise table.error(row, f"unknown state {cell[:20]!r}. Use {', '.join(_STATES)}.")
    if not values["live_time"]:
        raise InputError(f"{path}: has a header but no rows. Add some times.")
    order = np.argsort(values["live_time"], kind="stable")
    columns = {name: np.array(column)[order] for name, column in values.items()}
    if "state" in columns:
        columns["state"] = np.array(_STATES)[columns["state"].astype(int)]
    return columns
