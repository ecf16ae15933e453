"""Files that we read: there, readable, and of a size that fits in memory."""

import os
from pathlib import Path

from livealign.errors import InputError

MEGABYTE = 1 << 20


def read_start(path: Path, size: int = 16) -> bytes:
    """Return a file's first bytes, which tell its kind. An empty file is an `InputError`."""
    if os.path.exists(path) and not (path.is_file() or path.is_dir()):  # noqa: PTH110
        raise InputError(f"{path}: is a pipe or a device. Save its content as a file.")
    try:
        with path.open("rb") as file:
            start = file.read(size)
    except (FileNotFoundError, ValueError):
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Name a file that you can read.") from None
    if not start:
        raise InputError(f"{path}: the file is empty. Export or copy it again.")
    return start


def read_whole(path: Path, *, max_megabytes: int) -> bytes:
    read_start(path)
    if path.stat().st_size > max_megabytes * MEGABYTE:
        raise InputError(f"{path}: is over {max_megabytes} MB. Is it the right file?")
    return path.read_bytes()
