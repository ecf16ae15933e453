"""Text as people save it. Labels, subtitles, tables and show files are all read through here."""

import codecs
import re
import warnings
from contextlib import AbstractContextManager
from pathlib import Path

from livealign.errors import InputError, prefixed
from livealign.files.inputs import read_whole

MAX_TEXT_MEGABYTES = 16

_MARKS = (  # UTF-32 comes first, since its mark begins with that of UTF-16.
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8"),
)
# Western text has an accent here and there. Whole words of them are another alphabet.
_NOT_WESTERN = re.compile(rb"[\xa1-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")


def read_text(path: Path, *, max_megabytes: int = MAX_TEXT_MEGABYTES) -> str:
    """Return a file's text, with no byte-order mark, and with every line ending as `\\n`."""
    text = _decode(read_whole(path, max_megabytes=max_megabytes), path)
    if "\0" in text:
        raise InputError(f"{path}: is not a text file. Export it as CSV or plain text.")
    # Joined files have marks in the middle, and old Windows programs end with Ctrl-Z.
    return re.sub(r"\r+\n|\r", "\n", text.replace("\ufeff", "").rstrip("\x1a"))


def at_line(path: Path, number: int) -> AbstractContextManager[None]:
    return prefixed(f"{path}:{number}: ")


def _decode(data: bytes, path: Path) -> str:
    encoding = next((name for marks, name in _MARKS if data.startswith(marks)), None)
    even_zeros, odd_zeros = data[:2000:2].count(0), data[1:2000:2].count(0)
    if encoding is None and max(even_zeros, odd_zeros) > min(len(data), 2000) / 8:
        encoding = "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if b"\0" in data and not encoding:
            return "\0"
        foreign = _NOT_WESTERN.search(data)
        line = 1 + data.count(b"\n", 0, foreign.start() if foreign else error.start)
        is_partly_utf8 = not data.decode("utf-8", "ignore").isascii()
        if encoding or foreign or is_partly_utf8:
            raise InputError(
                f"{path}:{line}: cannot tell the text's encoding. Save the file as UTF-8."
            ) from None
    warnings.warn(
        f"{path}:{line}: is not UTF-8, and was read as Windows-1252. "
        "If letters look wrong, save it as UTF-8.",
        stacklevel=2,
    )
    return data.decode("cp1252")
