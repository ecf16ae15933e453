"""The kinds of file that we write, and how to tell one that is already there."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

# Sound that we made says so in its comment, since nothing else tells it from a recording.
SOUND_MARK = "Made by livealign from other files"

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


_ROWS = r"live_time,reference_time,tempo,confidence,state\s+"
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
TIME_MAP = _with("a time map", r"\d+ \d+\n[\d \n]*\Z")
MADE_SOUND = _with("sound that livealign made", f"({_WAV}|fLaC).*{SOUND_MARK}")

# Never written: it only says what would have been lost.
SOUND = _with(
    "a recording", rf"{_WAV}|fLaC|OggS|ID3|FORM|caff|....ftyp|\x1aE\xdf\xa3|\xff[\xe0-\xfb]"
)

_KNOWN = SOUND, LOG, EVENTS, MAP, PREPARED, PICTURE, REPORT, SUMMARY, SEGMENTS, TIME_MAP


def kind_of(path: Path) -> Kind | None:
    """Return None for any other file, such as labels."""
    return next((kind for kind in _KNOWN if kind.matches(path)), None)
