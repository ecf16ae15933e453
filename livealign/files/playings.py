"""The names of a night's maps: `night.json` is saved as `night-01-Overture.json` and so on."""

import glob
import re
import unicodedata
from pathlib import Path

_COUNT = r"-(\d{2,})-"
_ENDING = rf"{_COUNT}[\w-]*$"
_MAX_NAME_CHARACTERS = 40


def playing_path(night: Path, count: int, piece_name: str) -> Path:
    """`count` is the playing's place in the night, from 1."""
    return night.with_stem(f"{night.stem}-{count:02}-{_in_words(piece_name)}")


def numbered_after(night: Path) -> list[tuple[str, Path]]:
    """Return the count and the path of each file that is named as a playing of this night."""
    name = re.compile(re.escape(_composed(night.stem)) + _ENDING)
    paths = sorted(night.parent.glob(f"*{glob.escape(night.suffix)}"))
    return [(found[1], path) for path in paths if (found := name.match(_composed(path.stem)))]


def is_playing_name(path: Path) -> bool:
    return re.search(_ENDING, _composed(path.stem)) is not None


def is_named_after(path: Path, piece_name: str) -> bool:
    words = _composed(_in_words(piece_name))
    return re.search(rf"{_COUNT}{re.escape(words)}$", _composed(path.stem)) is not None


def _in_words(piece_name: str) -> str:
    return "-".join(re.findall(r"\w+", piece_name))[:_MAX_NAME_CHARACTERS]


def _composed(text: str) -> str:
    """A Mac's disk may keep a letter and its accent apart."""
    return unicodedata.normalize("NFC", text)
