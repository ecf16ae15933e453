"""References, analysed once and kept by their content. Deleting the folder loses only time."""

import hashlib
import json
import os
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from platformdirs import user_cache_path

from livealign.aligner.preparing import prepare
from livealign.audio.files import further_parts
from livealign.frames.extractor import Content
from livealign.model.parameters import load_parameters
from livealign.model.piece import embedding_of
from livealign.reference import Reference
from livealign.reference.reference import from_arrays, to_arrays

_MAX_BYTES = 2_000_000_000  # About 28 hours of music.
_MAX_THREADS = 4  # More would wait for Python's lock, and for the disk.
_ANALYSING_PACKAGES = (
    "aligner",
    "audio",
    "files",
    "frames",
    "model",
    "reference",
    "score",
    "timeline",
)


class Wanted(NamedTuple):
    path: Path
    content: Content | None
    channel: int | None
    track: int | None
    bars: str | None = None
    score: Path | None = None  # For its beats.
    takes: tuple[Path, ...] = ()

    @property
    def files(self) -> list[Path]:
        named = filter(None, (self.path, self.score, *self.takes))
        return [part for path in named for part in (path, *further_parts(path))]


def cache_folder() -> Path:
    return Path(os.environ.get("LIVEALIGN_CACHE") or user_cache_path("livealign", False))


def load_references(
    wanted: Sequence[Wanted],
    blame: Callable[[int], AbstractContextManager[None]],
    progress: Callable[[float], None] | None,
) -> list[Reference]:
    """Open each from the cache, or analyse it. `blame` says where the nth was named."""
    shares, is_cancelled = dict.fromkeys(wanted, 0.0), False

    def load(each: Wanted) -> tuple[Reference, Path | None]:
        def report(share: float) -> None:
            if is_cancelled:
                raise InterruptedError
            shares[each] = share
            if progress:
                progress(sum(shares.values()) / len(shares))

        with blame(wanted.index(each)):
            loaded = _load(each, report)
        report(1.0)
        return loaded

    threads = min(os.cpu_count() or 1, _MAX_THREADS)
    with warnings.catch_warnings(record=True) as warned, ThreadPoolExecutor(threads) as pool:
        warnings.simplefilter("always", UserWarning)
        try:
            loaded = dict(zip(shares, pool.map(load, shares), strict=True))
        finally:
            is_cancelled = True  # So that an error, or Ctrl-C, does not wait for the others.
    said = dict.fromkeys(str(each.message) for each in warned)
    for message in said:
        warnings.warn(message, stacklevel=2)
    for each, (reference, entry) in loaded.items():
        # A damaged file is read each time, so that it warns each time.
        if entry and not any(str(x.with_suffix("")) in text for x in each.files for text in said):
            _keep(reference, entry)
    return [loaded[each][0] for each in wanted]


def _load(wanted: Wanted, progress: Callable[[float], None]) -> tuple[Reference, Path | None]:
    """Return a reference and, if it is new, where to keep it."""
    entry = None
    with suppress(Exception):  # Whatever is wrong with the cache, analysing again mends it.
        entry = _entry_for(wanted)
        return _open(entry), None
    options = wanted._asdict()
    new = prepare(options.pop("path"), beats=options.pop("score"), **options, progress=progress)
    return replace(new, embedding=embedding_of(new, load_parameters(new.content).net)), entry


def _open(entry: Path) -> Reference:
    with np.load(entry, allow_pickle=False) as saved:  # Each array has a checksum.
        fields = {name: saved[name] for name in saved.files}
    with suppress(OSError):
        entry.touch()
    choices = json.loads(fields["choices"].item())
    return replace(from_arrays(fields), embedding=fields["embedding"], _choices=choices)


def _keep(reference: Reference, entry: Path) -> None:
    fields: dict[str, Any] = to_arrays(reference) | {"embedding": reference.embedding}
    partial = entry.with_suffix(f".{os.getpid()}.partial")
    with suppress(OSError):
        try:
            with partial.open("wb") as file:
                np.savez(file, choices=json.dumps(reference._choices), **fields)
            partial.replace(entry)
        finally:
            partial.unlink(missing_ok=True)
        room = _MAX_BYTES
        for each in sorted(entry.parent.iterdir(), key=lambda path: -path.stat().st_mtime):
            room -= each.stat().st_size
            if room < 0:
                each.unlink()


def _entry_for(wanted: Wanted) -> Path:
    folder = cache_folder() / "references"
    folder.mkdir(parents=True, exist_ok=True)
    digests = [_digest(path, folder) for path in wanted.files]
    options = wanted.content, wanted.channel, wanted.track, wanted.bars, bool(wanted.score)
    return folder / f"{name_for(digests, options, len(wanted.takes), _method())}.npz"


def _digest(path: Path, folder: Path) -> str:
    """Return a hash of a file's content, which is read only if the file has been touched."""
    if not path.is_file():
        raise OSError("reading a pipe would use it up")
    status = path.stat()
    stamps = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    note = folder / f"{name_for(path.resolve(), stamps)}.sha256"
    with suppress(OSError):
        if digest := note.read_text():
            return digest
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    with suppress(OSError):
        note.write_text(digest)
    return digest


@cache
def _method() -> str:
    """Return a hash of the code and the parameters, so that an upgrade analyses anew."""
    root = Path(__file__).parent.parent
    paths = sorted(path for name in _ANALYSING_PACKAGES for path in root.glob(f"{name}/*.*"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


def name_for(*things: object) -> str:
    return hashlib.sha256(ascii(things).encode()).hexdigest()[:32]
