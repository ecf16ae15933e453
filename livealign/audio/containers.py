"""Where a file holds more sound than its header tells, which no decoder notices by itself."""

import mmap
import re
import struct
from pathlib import Path

# The first page of a stream: the pattern, version 0, the flag "beginning", and position 0.
_FIRST_OGG_PAGE = b"OggS\0\x02" + bytes(8)
_OGG_HEADER_BYTES = 27  # The last of them counts the bytes that give the page's size.
_MAX_WAV_CHUNKS = 1000  # Before the samples. Real files have a handful.
_MAX_TRAILER_BYTES = 4096  # After them: padding to a disk sector, or an old tag.


def ogg_links(path: Path) -> list[range]:
    """Return the bytes of each Ogg file that was chained into this one; none for other formats."""
    starts, page_end = [], -1
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        at = data.find(_FIRST_OGG_PAGE, 0, len(_FIRST_OGG_PAGE))
        while 0 <= at < len(data) - _OGG_HEADER_BYTES:
            if at != page_end:  # Streams that play together have their first pages side by side.
                starts.append(at)
            sizes_at = at + _OGG_HEADER_BYTES
            sizes = data[sizes_at : sizes_at + data[sizes_at - 1]]
            page_end = sizes_at + len(sizes) + sum(sizes)
            at = data.find(_FIRST_OGG_PAGE, page_end)
        return list(map(range, starts, [*starts[1:], len(data)]))


def unclosed_wav_seconds(path: Path) -> float | None:
    """Return a WAV file's true length, if samples go on past the size in its header."""
    file_bytes, bytes_per_second, long_size = path.stat().st_size, 0, None
    with path.open("rb") as file:
        if not re.fullmatch(b"(?s)(RIFF|RF64)....WAVE", file.read(12)):
            return None
        for _ in range(_MAX_WAV_CHUNKS):
            at = file.tell() + 8
            name, size, body = struct.unpack("<4sI16s", file.read(24).ljust(24, b"\0"))
            if name == b"fmt ":
                bytes_per_second = int.from_bytes(body[8:12], "little")
            elif name == b"ds64":
                long_size = int.from_bytes(body[8:], "little")
            elif name == b"data" and bytes_per_second:
                size = size if long_size is None else long_size
                left = file_bytes - at - size
                if left <= (_MAX_TRAILER_BYTES if size else 0):
                    return None
                file.seek(at + size)
                is_closed = _begins_chunk(file.read(9), left)
                return None if is_closed else (file_bytes - at) / bytes_per_second
            file.seek(at + size + size % 2)
    return None


def _begins_chunk(start: bytes, left: int) -> bool:
    start = start.removeprefix(b"\0")  # The pad after an odd size, which some writers leave out.
    is_named = re.match(rb"\w[\w ]{3}", start) is not None
    fits = int.from_bytes(start[4:8], "little") <= left
    return (is_named and fits) or start.startswith((b"ID3", b"APETAGEX", b"LIST"))
