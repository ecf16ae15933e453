"""A batch's list of pairs."""

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from livealign.errors import InputError
from livealign.files.cells import unprotect
from livealign.files.table import Table
from livealign.files.text import read_text

SUMMARY_NAME = "summary"

_FILE_ENDING = re.compile(r"\.[a-z]\w{1,3}$", re.I)
_NAMES = {
    "reference": ("reference", "ref", "referencefile", "score"),
    "live": ("live", "take", "livefile", "performance"),
    "name": ("name", "output", "id"),
}


class Choices(NamedTuple):
    """What to hear of each file, under the names that `align` has for it."""

    channel: int | None = None
    track: int | None = None
    reference_channel: int | None = None
    reference_track: int | None = None


class Pair(NamedTuple):
    name: str  # Of its output, without the ending.
    reference: Path
    live: Path
    choices: Choices = Choices()


def read_manifest(path: Path) -> list[Pair]:
    """Return the pairs, with paths made absolute from the manifest's folder."""
    table = Table(read_text(path), path, _NAMES)
    columns = {name: table.column(name) for name in _NAMES}
    if columns["reference"] is None or columns["live"] is None:
        raise InputError(
            f"{path}:1: cannot tell which file is which. Add the header reference,live."
        )
    rows = [(row, [unprotect(row.cell(n)) for n in columns.values()]) for row in table]
    files = columns["reference"], columns["live"]
    table.check_skipped_rows(lambda row: all(_FILE_ENDING.search(row.cell(n)) for n in files))
    if not rows:
        raise InputError(f"{path}: has a header but no rows. Add some pairs.")
    stems = Counter(_path(live).stem.casefold() for _, (_, live, name) in rows if not name)
    pairs, taken = [], {SUMMARY_NAME}
    for row, (reference, live, name) in rows:
        if not reference or not live:
            raise table.error(row, "a file's name is missing. Give a reference and a take.")
        if not name:  # Archives often have the same file name in every folder.
            take = _path(live)
            is_unique = stems[take.stem.casefold()] == 1
            words = (
                [take.stem] if is_unique else [_path(reference).stem, take.parent.name, take.stem]
            )
            name = "-".join(filter(None, words))
        if _path(name).name != name or len(name.encode()) > 200:
            raise table.error(
                row, f"{name[:40]!r} cannot be a file's name. Give a plain, short one."
            )
        if name.casefold() in taken:
            raise table.error(row, f"the name {name!r} is taken. Give another, in a column 'name'.")
        taken.add(name.casefold())
        folder = path.parent.absolute()
        pairs.append(Pair(name, folder / _path(reference), folder / _path(live)))
    return pairs


def _path(text: str) -> Path:
    return Path(text.replace("\\", "/"))
