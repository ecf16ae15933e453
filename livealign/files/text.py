"""Text as people save it. Labels, subtitles, tables and show files are all read through here."""

import codecs
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

from livealign.errors import InputError
from livealign.files.inputs import read_whole
from livealign.files.workbook import workbook_text

MAX_TEXT_MEGABYTES = 16

_BLOCK_CHARACTERS = 1 << 16
_MARKS = (  # UTF-32 comes first, since its mark begins with that of UTF-16.
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8"),
)
# Western text has an accent here and there. Whole words of them are another alphabet, and the
# rest are bytes that Windows-1252 lacks, and the kana of Shift-JIS.
_NOT_WESTERN = re.compile(
    rb"[\xa2-\xaa\xac-\xaf\xb1-\xba\xbc-\xbe\xc0-\xff]{4}|(?<![A-Za-z])[\xc0-\xff]{3}(?![A-Za-z])"
    rb"|[\x81\x8d\x8f\x90\x9d]|(?:\x82[\x9f-\xf1]|\x83[\x40-\x96]){2}"
)
# A Western word's last letter and the punctuation after it can be valid UTF-8 by chance.
_CLOSING = rb"[\x85\x91-\x94\x96\x97\xa0\xab\xbb]"
_WORD_END = re.compile(
    rb"(?<=[A-Za-z])(?:\xdf%b|[\xe0\xe1\xe8-\xed]%b{2})|(?<=[A-Z]{2})[\xc8\xc9\xd2\xd3]%b"
    % (_CLOSING, _CLOSING, _CLOSING)
)


def read_text(path: Path, *, max_megabytes: int = MAX_TEXT_MEGABYTES) -> str:
    """Return a file's text, with no byte-order mark, and with every line ending as `\\n`.

    The text of a workbook is its open sheet, with tabs between the cells.
    """
    data = read_whole(path, max_megabytes=max_megabytes)
    if data.startswith(b"PK\3\4"):
        text = workbook_text(data, path, max_megabytes=min(max_megabytes, MAX_TEXT_MEGABYTES))
    else:
        text = _decode(data, path)
    if "\0" in text:
        raise InputError(f"{path}: is not a text file. Export it as CSV or plain text.")
    # Joined files have marks in the middle, and old Windows programs end with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def each_line(text: str) -> Iterator[str]:
    """Yield the lines without holding them all, since a text may have millions."""
    at = 0
    while at < len(text):
        stop = text.find("\n", at + _BLOCK_CHARACTERS)
        stop = len(text) if stop < 0 else stop
        yield from text[at:stop].split("\n")
        at = stop + 1


def is_utf8(data: bytes) -> bool:
    """Tell UTF-8 from a code page, even where that is valid UTF-8 by chance."""
    if data.isascii():
        return True
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    first = re.search(rb"[\x80-\xff]", data)
    if first and _WORD_END.match(data, first.start()):
        return not _WORD_END.sub(b"", data).isascii()
    return True


def _decode(data: bytes, path: Path) -> str:
    encoding = next((name for marks, name in _MARKS if data.startswith(marks)), None)
    even_zeros, odd_zeros = data[:2000:2].count(0), data[1:2000:2].count(0)
    if encoding is None and max(even_zeros, odd_zeros) > min(len(data), 2000) / 8:
        encoding = "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    if encoding or is_utf8(data):
        try:
            return data.decode(encoding or "utf-8")
        except UnicodeDecodeError as error:
            raise _unknown_encoding(path, 1 + data.count(b"\n", 0, error.start)) from None
    if b"\0" in data:
        return "\0"
    rest = _WORD_END.sub(b"", data).decode("utf-8", "surrogateescape")
    stray = re.search("[\udc80-\udcff]", rest)
    if stray:
        line = 1 + rest.count("\n", 0, stray.start())
    else:
        line = 1 + data.count(b"\n", 0, next(_WORD_END.finditer(data)).start())
    if foreign := _NOT_WESTERN.search(data):
        raise _unknown_encoding(path, 1 + data.count(b"\n", 0, foreign.start()))
    if not rest.encode("utf-8", "ignore").isascii():  # Some of it is UTF-8.
        raise _unknown_encoding(path, line)
    warnings.warn(
        f"{path}:{line}: is not UTF-8, and was read as Windows-1252. "
        "If letters look wrong, save it as UTF-8.",
        stacklevel=2,
    )
    return data.decode("cp1252")


def _unknown_encoding(path: Path, line: int) -> InputError:
    return InputError(f"{path}:{line}: cannot tell the text's encoding. Save the file as UTF-8.")
