"""Where a file holds more sound than its header tells, which no decoder notices by itself."""

import mmap
import re
import struct
from pathlib import Path
from typing import BinaryIO

from livealign.files.inputs import MEGABYTE
from livealign.files.riff import wav_chunks
from livealign.files.signatures import signature_of

# The first page of a stream: the pattern, version 0, the flag "beginning", and position 0.
_FIRST_OGG_PAGE = b"OggS\0\x02" + bytes(8)
_OGG_HEADER_BYTES = 27  # The last of them counts the bytes that give the page's size.
_FLAC_START = re.compile(rb"fLaC[\0\x80]\0\0\x22")  # The mark, and the 34 bytes of STREAMINFO.
_MAX_TRAILER_BYTES = 4096  # After the samples: padding to a disk sector, or an old tag.


def chain_links(path: Path) -> list[range]:
    """Return the bytes of each Ogg or FLAC file that was joined into this one; none for others."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        starts = _flac_starts(file) if _FLAC_START.match(data[:8]) else _ogg_starts(data)
        return list(map(range, starts, [*starts[1:], len(data)]))


def _flac_starts(file: BinaryIO) -> list[int]:
    """Read in pieces: mapped, hours of FLAC would all count as the process's memory."""
    starts: list[int] = []
    for at in range(0, file.seek(0, 2), MEGABYTE):
        file.seek(at)
        starts += (at + found.start() for found in _FLAC_START.finditer(file.read(MEGABYTE + 7)))
    return starts


def _ogg_starts(data: mmap.mmap) -> list[int]:
    starts, page_end = [], -1
    at = data.find(_FIRST_OGG_PAGE, 0, len(_FIRST_OGG_PAGE))
    while 0 <= at < len(data) - _OGG_HEADER_BYTES:
        if at != page_end:  # Streams that play together have their first pages side by side.
            starts.append(at)
        sizes_at = at + _OGG_HEADER_BYTES
        sizes = data[sizes_at : sizes_at + data[sizes_at - 1]]
        page_end = sizes_at + len(sizes) + sum(sizes)
        at = data.find(_FIRST_OGG_PAGE, page_end)
    return starts


def unclosed_wav_seconds(path: Path) -> float | None:
    """Return a WAV file's true length, if samples go on past the size in its header."""
    if signature_of(path) != "wav":
        return None
    bytes_per_second, long_size = 0, None
    with path.open("rb") as file:
        for name, at, true_size in wav_chunks(file, path):
            file.seek(at - 4)
            size, body = struct.unpack("<I16s", file.read(20).ljust(20, b"\0"))
            if name == b"fmt ":
                bytes_per_second = int.from_bytes(body[8:12], "little")
            elif name == b"ds64":
                long_size = int.from_bytes(body[8:], "little")
            elif name == b"data" and bytes_per_second:
                size = size if long_size is None else long_size
                is_unclosed = true_size - size > (_MAX_TRAILER_BYTES if size else 0)
                return true_size / bytes_per_second if is_unclosed else None
    return None
