"""Markers inside other files: the cue points of a WAV, and the markers of a MIDI file."""

import struct
from collections.abc import Iterator, Sequence
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

from livealign.errors import InputError
from livealign.files.inputs import MEGABYTE
from livealign.files.midi import read_markers
from livealign.files.text import MAX_TEXT_MEGABYTES
from livealign.labels.label import Label

_CUE_POINT = struct.Struct("<II4sIII")  # Id, position, chunk, chunk start, block start, sample.
_SILENCE_RATE = 8000


def read_midi_markers(path: Path) -> list[Label]:
    return [Label(seconds, seconds, _decode(text)) for seconds, text in read_markers(path)]


def read_wav_cues(path: Path) -> list[Label]:
    starts: dict[int, int] = {}
    lengths: dict[int, int] = {}
    texts: dict[int, str] = {}
    rate = 0
    try:
        with path.open("rb") as file:
            for name, size in _chunks(file, 12):
                if name == b"data" or size > MAX_TEXT_MEGABYTES * MEGABYTE:
                    continue
                body = file.read(size)
                if name == b"fmt ":
                    (rate,) = struct.unpack_from("<I", body, 4)
                elif name == b"cue ":
                    points = body[4 : 4 + _CUE_POINT.size * int.from_bytes(body[:4], "little")]
                    starts = {point[0]: point[-1] for point in _CUE_POINT.iter_unpack(points)}
                elif name == b"LIST" and body.startswith(b"adtl"):
                    for kind, length in _chunks(notes := BytesIO(body), 4):
                        note = notes.read(length)
                        if kind == b"labl":
                            texts[struct.unpack_from("<I", note)[0]] = _decode(note[4:])
                        elif kind == b"ltxt":
                            lengths.update([struct.unpack_from("<II", note)])
        return [
            Label(start / rate, (start + lengths.get(key, 0)) / rate, texts.get(key, ""))
            for key, start in starts.items()
        ]
    except (struct.error, ZeroDivisionError):
        raise InputError(f"{path}: its cue points are damaged. Export it again.") from None


def write_wav_cues(labels: Sequence[Label], target: BinaryIO, audio: Path | None) -> None:
    """Write a copy of the WAV file `audio`, or else silence, with these as its cue points."""
    with audio.open("rb") if audio else _silence(labels) as source:
        kept, rate = [], 0
        for name, size in _chunks(source, 12):
            at, head = source.tell(), source.read(min(size, 8))
            if name == b"fmt ":
                rate = int.from_bytes(head[4:], "little")
            if name != b"cue " and not (name == b"LIST" and head.startswith(b"adtl")):
                kept.append((name, at, size))
        if not rate or b"data" not in (name for name, _, size in kept if size):
            raise InputError(f"{audio}: is not a complete WAV file. Export it as WAV.")
        try:
            markers = _marker_chunks(labels, rate)
            total = 4 + sum(8 + size + size % 2 for *_, size in kept) + len(markers)
            target.write(b"RIFF" + struct.pack("<I", total) + b"WAVE")
        except struct.error:
            raise InputError("The labels do not fit in a WAV file. Use another format.") from None
        for name, at, size in kept:
            target.write(name + struct.pack("<I", size))
            source.seek(at)
            for done in range(0, size, MEGABYTE):
                target.write(source.read(min(size - done, MEGABYTE)))
            target.write(b"\0" * (size % 2))
        target.write(markers)


def _marker_chunks(labels: Sequence[Label], rate: int) -> bytes:
    points, notes = [struct.pack("<I", len(labels))], [b"adtl"]
    lengths = []  # They come last, since FFmpeg stops reading at the first one.
    for key, each in enumerate(labels, 1):
        start, end = round(each.start * rate), round(each.end * rate)
        points.append(_CUE_POINT.pack(key, start, b"data", 0, 0, start))
        notes.append(_chunk(b"labl", struct.pack("<I", key) + each.text.encode() + b"\0"))
        if end > start:
            lengths.append(_chunk(b"ltxt", struct.pack("<II4s8x", key, end - start, b"rgn ")))
    return _chunk(b"cue ", b"".join(points)) + _chunk(b"LIST", b"".join(notes + lengths))


def _silence(labels: Sequence[Label]) -> BytesIO:
    seconds = 1 + max((each.end for each in labels), default=0)
    if seconds > 86400:
        raise InputError("The labels do not fit in a WAV file. Use another format.")
    eight_bit_mono = struct.pack("<HHIIHH", 1, 1, _SILENCE_RATE, _SILENCE_RATE, 1, 8)
    samples = b"\x80" * round(seconds * _SILENCE_RATE)
    return BytesIO(bytes(12) + _chunk(b"fmt ", eight_bit_mono) + _chunk(b"data", samples))


def _chunks(file: BinaryIO, at: int) -> Iterator[tuple[bytes, int]]:
    """Yield each chunk's name and size, with the file at the start of its body."""
    end = file.seek(0, 2)
    while at + 8 <= end:
        file.seek(at)
        name, size = struct.unpack("<4sI", file.read(8))
        if name == bytes(4):  # Samples, behind a size that a crash left unset.
            return
        yield name, min(size, end - at - 8)
        at += 8 + size + size % 2


def _chunk(name: bytes, body: bytes) -> bytes:
    return name + struct.pack("<I", len(body)) + body + b"\0" * (len(body) % 2)


def _decode(text: bytes) -> str:
    text = text.split(b"\0")[0]
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")
