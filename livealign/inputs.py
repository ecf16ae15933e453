"""Files that we read: there, readable, and of a size that fits in memory."""

import os
from io import BytesIO
from itertools import accumulate
from pathlib import Path
from typing import Any

from livealign.errors import InputError

MEGABYTE = 1 << 20
_MAX_MIDI_MEGABYTES = 4  # An opera has about one.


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


def read_midi(path: Path) -> list[tuple[float, Any]]:
    """Return a standard MIDI file's messages, each with its time in seconds."""
    import mido

    data = read_whole(path, max_megabytes=_MAX_MIDI_MEGABYTES)
    try:
        file = mido.MidiFile(file=BytesIO(data), clip=True)
        if file.ticks_per_beat <= 0:
            raise ValueError("it counts time in SMPTE frames")
        messages = list(file)
    except (OSError, EOFError, ValueError, TypeError, LookupError, mido.KeySignatureError):
        raise InputError(
            f"{path}: cannot be read as MIDI. Export it again as a type 0 or 1 file, in beats."
        ) from None
    return list(zip(accumulate(each.time for each in messages), messages, strict=True))
