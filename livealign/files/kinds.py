"""The kinds of file that we write, and how to tell one that is already there."""

import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO, NamedTuple

# Sound that we made says so in its comment, since nothing else tells it from a recording. Editors
# pass comments on to what is made from it, so `seal_sound` puts a checksum in place of the zeros.
_SOUND_MARK = "Made by livealign from other files, checksum "
SOUND_COMMENT = f"{_SOUND_MARK}00000000"

_PEEK_BYTES = 8192


class Kind(NamedTuple):
    name: str  # As it stands in a sentence.
    matches: Callable[[Path], bool]


def _with(name: str, pattern: str) -> Kind:
    """Make a kind whose first and last bytes, joined, begin with `pattern`."""

    def matches(path: Path) -> bool:
        with path.open("rb") as file:
            ends = file.read(_PEEK_BYTES)
            file.seek(max(file.seek(0, 2) - _PEEK_BYTES, len(ends)))
            ends += file.read()
        return re.match(pattern.encode(), ends.removeprefix(b"\xef\xbb\xbf"), re.DOTALL) is not None

    return Kind(name, matches)


def seal_sound(file: BinaryIO) -> None:
    """Complete the `SOUND_COMMENT` of a file whose sound has been written."""
    if file.seekable() and file.readable() and (seal := _find_seal(file)):
        at, _, checksum = seal
        file.seek(at)
        file.write(checksum)


def _is_sealed_sound(path: Path) -> bool:
    with path.open("rb") as file:
        seal = _find_seal(file)
    return seal is not None and seal[1] == seal[2]


def _find_seal(file: BinaryIO) -> tuple[int, bytes, bytes] | None:
    """Return where the checksum stands, what it says, and that of all the bytes after it."""
    file.seek(0, 2)  # libsndfile has moved the descriptor behind Python's back.
    file.seek(0)
    found = re.search(f"{_SOUND_MARK}(.{{8}})".encode(), file.read(_PEEK_BYTES))
    if not found:
        return None
    checksum = 0
    file.seek(found.end())
    while piece := file.read(1 << 20):
        checksum = zlib.crc32(piece, checksum)
    return found.start(1), found[1], f"{checksum:08x}".encode()


_ROWS = r"live_time,reference_time,tempo,confidence,state(,bar,beat)?(,piece)?\s+"
_LOG_START = r"(0\.010|\0|\Z)"  # A log's first row is one frame in, and a map's is at zero.
_ZEROS = r"\0{32}"  # What a power cut can leave of a file that was being written.
_WAV = r"(RIFF|RF64|BW64)....WAVE"

# What a night produces.
LOG = _with("a log", f"{_ROWS}{_LOG_START}|{_ZEROS}")
EVENTS = _with("an events file", f"live_time,event,piece,|{_ZEROS}")
RECORDING = _with("a WAV recording", f"{_WAV}|{_ZEROS}")

# What can be made again.
MAP = _with("a map", rf'{_ROWS}(?!{_LOG_START})[-\d]|\s*{{\s*"format_version"')
PREPARED = _with("a prepared reference", r"PK.{28}format_version\.npy")
PICTURE = _with("a plot", r"(\x89PNG|%PDF|<\?xml).*Matplotlib")
REPORT = _with("a report", r"<!doctype html>.*<title>livealign report")
SUMMARY = _with("a batch's summary", r"name,status,confidence,")
SEGMENTS = _with("a table of envelopes", r"partial,frequency_hz,")
MADE_SOUND = Kind("sound as livealign made it", _is_sealed_sound)
# Only in the forms that we write. A sheet of someone's own may hold much besides its labels.
_LABEL_HEADERS = "start,end,label|TIME,LABEL|TIME,VALUE,DURATION,LABEL|#,Name,Start,End,Length"
LABELS = _with(
    "a file of labels as livealign writes them",
    rf"({_LABEL_HEADERS})\r?\n|[\d.]+\t[\d.]+\t|1\s+[\d:,]+ --> |WEBVTT|\[\d+:\d\d\.\d\d\]"
    r"|TITLE: livealign markers\r?\n",
)
TIME_MAP = _with("a time map", r"\d+ \d+\n[\d \n]*\Z")


# Never written: it only says what would have been lost.
SOUND = _with(
    "a recording", rf"{_WAV}|fLaC|OggS|ID3|FORM|caff|....ftyp|\x1aE\xdf\xa3|\xff[\xe0-\xfb]"
)

_KNOWN = SOUND, LOG, EVENTS, MAP, PREPARED, PICTURE, REPORT, SUMMARY, SEGMENTS, TIME_MAP


def kind_of(path: Path) -> Kind | None:
    return next((kind for kind in _KNOWN if kind.matches(path)), None)
