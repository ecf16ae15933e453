"""Markers inside other files: the cue points of a WAV, and the markers of a MIDI file."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from io import BytesIO
from itertools import zip_longest
from pathlib import Path
from typing import BinaryIO

from livealign.errors import InputError
from livealign.files.inputs import MEGABYTE
from livealign.files.midi import read_midi
from livealign.files.riff import chunk, inner_chunks, wav_chunks
from livealign.files.signatures import signature_of
from livealign.files.text import MAX_TEXT_MEGABYTES, is_utf8
from livealign.labels.label import Label
from livealign.labels.reading import Reading

_CUE_POINT = struct.Struct("<II4sIII")  # Id, position, chunk, chunk start, block start, sample.
_LOOP = struct.Struct("<I4xII8x")  # Its cue point's id, start and end.
_LOOPS_AT, _REGION_TEXT_AT = 36, 20
_SILENCE_RATE = 8000
_SILENCE_FORMAT = struct.pack("<HHIIHH", 1, 1, _SILENCE_RATE, _SILENCE_RATE, 1, 8)  # 8 bits, mono.


def read_midi_markers(reading: Reading) -> None:
    markers = read_midi(reading.path).markers()
    _add([(seconds, seconds, text) for seconds, text in markers], reading)
    reading.source = "MIDI markers"


def read_wav_cues(reading: Reading) -> None:
    cues = _Cues()
    try:
        with reading.path.open("rb") as file:
            for name, at, size in wav_chunks(file, reading.path):
                file.seek(at)
                if name in (b"fmt ", b"cue ", b"smpl") or _holds_notes(name, file.read(4)):
                    if size > MAX_TEXT_MEGABYTES * MEGABYTE:
                        raise reading.error(
                            0, f"has over {MAX_TEXT_MEGABYTES} MB of markers. Split it."
                        )
                    file.seek(at)
                    cues.take(name, file.read(size), reading)
        _add(cues.markers(), reading)
    except (struct.error, ZeroDivisionError):
        raise reading.error(0, "its cue points are damaged. Export it again.") from None
    reading.source = f"WAV cue points at {cues.rate_hz} Hz"


@dataclass
class _Cues:
    """What a WAV file's chunks say about its cue points, by their ids."""

    rate_hz: int = 0
    starts: list[tuple[int, int]] = field(default_factory=list)
    lengths: dict[int, int] = field(default_factory=dict)
    loops: dict[tuple[int, int], int] = field(default_factory=dict)
    names: dict[int, bytes] = field(default_factory=dict)
    notes: dict[int, bytes] = field(default_factory=dict)

    def take(self, name: bytes, body: bytes, reading: Reading) -> None:
        if name == b"fmt ":
            (self.rate_hz,) = struct.unpack_from("<I", body, 4)
        elif name == b"cue ":
            (count,) = struct.unpack_from("<I", body)
            if 4 + count * _CUE_POINT.size > len(body):
                raise struct.error
            reading.check_count(len(self.starts) + count)
            points = list(_CUE_POINT.iter_unpack(body[4 : 4 + count * _CUE_POINT.size]))
            # Some programs fill in only the sample, and some only the position.
            place = -1 if any(point[-1] for point in points) else 1
            self.starts += [(point[0], point[place]) for point in points]
        elif name == b"smpl":
            for at in range(_LOOPS_AT, len(body) - _LOOP.size + 1, _LOOP.size):
                key, start, end = _LOOP.unpack_from(body, at)
                self.loops[key, start] = max(end - start, 0)
        else:
            for kind, note in inner_chunks(body[4:]):
                if kind in (b"labl", b"note"):
                    texts = self.names if kind == b"labl" else self.notes
                    texts[struct.unpack_from("<I", note)[0]] = note[4:]
                elif kind == b"ltxt":
                    key, length = struct.unpack_from("<II", note)
                    self.lengths[key] = length
                    self.notes.setdefault(key, note[_REGION_TEXT_AT:])

    def markers(self) -> list[tuple[float, float, bytes]]:
        markers = []
        for key, start in self.starts:
            length = self.lengths.get(key) or self.loops.get((key, start), 0)
            text = self.names.get(key, b"").rstrip(b"\0") or self.notes.get(key, b"")
            markers.append((start / self.rate_hz, (start + length) / self.rate_hz, text))
        return markers


def _holds_notes(name: bytes, head: bytes) -> bool:
    return name.upper() == b"LIST" and head.startswith(b"adtl")


def _add(markers: Sequence[tuple[float, float, bytes]], reading: Reading) -> None:
    reading.check_count(len(markers))
    if sum(len(raw) for *_, raw in markers) > MAX_TEXT_MEGABYTES * MEGABYTE:
        raise reading.error(0, f"has over {MAX_TEXT_MEGABYTES} MB of markers. Split it.")
    guessed = ""
    for start, end, raw in markers:
        name = raw.split(b"\0")[0]
        if is_utf8(name):
            text = name.decode()
        else:
            text = name.decode("cp1252", "replace")
            guessed = guessed or text
        reading.add(0, start, end, text)
    if guessed:
        reading.warn(
            0,
            f"its markers are not UTF-8, and were read as Windows-1252, such as {guessed[:40]!r}. "
            "If letters look wrong, export the markers as UTF-8 text.",
        )


def write_wav_cues(labels: Sequence[Label], target: BinaryIO, audio: Path | None) -> None:
    """Write a copy of the WAV file `audio`, or else silence, with these as its cue points."""
    with audio.open("rb") if audio else _silence(labels) as source:
        chunks = wav_chunks(source, audio)
        names = [name for name, *_ in chunks]
        # The old markers go, with the loops that end them, and so do RF64's sizes.
        old = (b"cue ", b"smpl", b"ds64") if b"cue " in names else (b"ds64",)
        kept, rate = [], 0
        for name, at, size in chunks:
            source.seek(at)
            head = source.read(min(size, 8))
            if name == b"fmt " and len(head) == 8:
                rate = int.from_bytes(head[4:], "little")
            if name not in old and not _holds_notes(name, head):
                kept.append((name, at, size))
        has_sound = any(size for name, _, size in kept if name == b"data")
        if not (rate and has_sound and names.count(b"fmt ") == names.count(b"data") == 1):
            raise InputError(f"{audio}: is not a complete WAV file. Export it as WAV.")
        try:
            markers = _marker_chunks(labels, rate)
            total = 4 + sum(8 + size + size % 2 for *_, size in kept) + len(markers)
            target.write(b"RIFF" + struct.pack("<I", total) + b"WAVE")
        except struct.error:
            raise InputError("The labels do not fit in a WAV file. Use another format.") from None
        for name, at, size in kept:
            target.write(name + struct.pack("<I", size))
            target.writelines(_pieces(source, at, size))
            target.write(b"\0" * (size % 2))
        target.write(markers)


def is_our_silence(path: Path) -> bool:
    """Tell whether a file is what `write_wav_cues` makes when it has no sound to copy."""
    if signature_of(path) != "wav" or b"".join(_bodies(path, b"fmt ")) != _SILENCE_FORMAT:
        return False
    return not any(piece.strip(b"\x80") for piece in _bodies(path, b"data"))


def has_same_sound(path: Path, other: Path) -> bool:
    pairs = zip_longest(_bodies(path, b"data"), _bodies(other, b"data"))
    return signature_of(path) == "wav" and all(ours == theirs for ours, theirs in pairs)


def _bodies(path: Path, wanted: bytes) -> Iterator[bytes]:
    with path.open("rb") as file:
        for name, at, size in wav_chunks(file, path):
            if name == wanted:
                yield from _pieces(file, at, size)


def _pieces(file: BinaryIO, at: int, size: int) -> Iterator[bytes]:
    file.seek(at)
    for done in range(0, size, MEGABYTE):
        yield file.read(min(size - done, MEGABYTE))


def _marker_chunks(labels: Sequence[Label], rate: int) -> bytes:
    points, notes = [struct.pack("<I", len(labels))], [b"adtl"]
    lengths = []  # They come last, since FFmpeg stops reading at the first one.
    for key, each in enumerate(labels, 1):
        start, end = round(each.start * rate), round(each.end * rate)
        points.append(_CUE_POINT.pack(key, start, b"data", 0, 0, start))
        notes.append(chunk(b"labl", struct.pack("<I", key) + each.text.encode() + b"\0"))
        if end > start:
            lengths.append(chunk(b"ltxt", struct.pack("<II4s8x", key, end - start, b"rgn ")))
    return chunk(b"cue ", b"".join(points)) + chunk(b"LIST", b"".join(notes + lengths))


def _silence(labels: Sequence[Label]) -> BytesIO:
    seconds = 1 + max((each.end for each in labels), default=0)
    if seconds > 86400:
        raise InputError("The labels do not fit in a WAV file. Use another format.")
    samples = b"\x80" * round(seconds * _SILENCE_RATE)
    return BytesIO(bytes(12) + chunk(b"fmt ", _SILENCE_FORMAT) + chunk(b"data", samples))
