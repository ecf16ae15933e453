"""Where a file holds more sound than its header tells, which no decoder notices by itself."""

import mmap
import struct
from pathlib import Path

from livealign.files.riff import wav_chunks
from livealign.files.signatures import signature_of

# The first page of a stream: the pattern, version 0, the flag "beginning", and position 0.
_FIRST_OGG_PAGE = b"OggS\0\x02" + bytes(8)
_OGG_HEADER_BYTES = 27  # The last of them counts the bytes that give the page's size.
_MAX_TRAILER_BYTES = 4096  # After the samples: padding to a disk sector, or an old tag.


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
