"""The chunks of a WAV file, also of one that a crash left unclosed."""

import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from livealign.errors import InputError

_HEADER = struct.Struct("<4sI")
_NAME = re.compile(rb"[\w ]{4}")
_UNSET_SIZE = 0xFFFFFFFF
_MAX_CHUNKS = 10_000  # A real file has a dozen.


def wav_chunks(file: BinaryIO, path: Path | None) -> list[tuple[bytes, int, int]]:
    """Return each chunk's name, and the place and size of its body."""
    end = file.seek(0, 2)
    stated_end = 8 + int.from_bytes(_peek(file, 4, 4), "little")
    chunks: list[tuple[bytes, int, int]] = []
    at, frame_bytes, long_size = 12, 1, 0
    while at + _HEADER.size <= end and len(chunks) <= _MAX_CHUNKS:
        name, size = _HEADER.unpack(_peek(file, at, _HEADER.size))
        at += _HEADER.size
        if name == bytes(4):
            break
        if name == b"fmt ":
            frame_bytes = int.from_bytes(_peek(file, at + 12, 2), "little") or 1
        elif name == b"ds64":
            long_size = int.from_bytes(_peek(file, at + 8, 8), "little")
        elif name == b"data":
            size = long_size if size == _UNSET_SIZE else size
            may_be_stale = size == 0 or stated_end <= at + size + 1
            if at + size > end or (may_be_stale and _is_sound(file, at + size, end)):
                # Its sizes were never brought up to date, and neither was the count in `fact`.
                chunks = [each for each in chunks if each[0] != b"fact"]
                return [*chunks, (name, at, (end - at) // frame_bytes * frame_bytes)]
        chunks.append((name, at, min(size, end - at)))
        at += size
        if size % 2 and not _begins_chunk(file, at, end):  # Some programs leave the padding out.
            at += 1
    if len(chunks) > _MAX_CHUNKS:
        raise InputError(f"{path}: is damaged. Export it as WAV again.")
    return chunks


def inner_chunks(body: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Yield the name and the body of each chunk in a list."""
    at = 0
    while at + _HEADER.size <= len(body):
        name, size = _HEADER.unpack_from(body, at)
        at += _HEADER.size + size
        yield name, body[at - size : at]
        if size % 2 and body[at : at + 4] not in (b"labl", b"note", b"ltxt"):
            at += 1


def chunk(name: bytes, body: bytes) -> bytes:
    return _HEADER.pack(name, len(body)) + body + b"\0" * (len(body) % 2)


def _is_sound(file: BinaryIO, at: int, end: int) -> bool:
    """Tell whether more samples follow, and not the file's end, a chunk or a tag."""
    if end - at <= 1 or _peek(file, at, 8).startswith((b"ID3", b"TAG", b"APETAGEX")):
        return False
    return not _begins_chunk(file, at, end) and not (at % 2 and _begins_chunk(file, at + 1, end))


def _begins_chunk(file: BinaryIO, at: int, end: int) -> bool:
    head = _peek(file, at, _HEADER.size)
    return bool(_NAME.match(head)) and at + _HEADER.size + int.from_bytes(head[4:], "little") <= end


def _peek(file: BinaryIO, at: int, size: int) -> bytes:
    file.seek(at)
    return file.read(size)
