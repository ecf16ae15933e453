"""Files told apart by their first bytes, never by their names."""

import re
from pathlib import Path
from typing import Literal
from zipfile import BadZipFile, ZipFile

from livealign.files.inputs import read_start

Signature = Literal["zip", "midi", "score", "wav"]

SCORE_INDEX = "META-INF/container.xml"  # In compressed MusicXML.

_SIGNATURES: dict[bytes, Signature] = {
    b"PK": "zip",
    b"MThd": "midi",
    b"RIFF": "wav",
    b"RF64": "wav",
    b"BW64": "wav",
}
_XML_STARTS = b"<", b"\0<", b"\xef\xbb\xbf<", b"\xff\xfe<", b"\xfe\xff\0<"
_SCORE_ROOT = re.compile(rb"<(?:\w+:)?(?:score-partwise|score-timewise|mei)[\s>]")
_XML_HEAD_BYTES = 1 << 16  # A licence may come first.


def signature_of(path: Path) -> Signature | None:
    """Return None for text, and for any format that only its decoder can tell."""
    start = read_start(path)
    if start.startswith(b"RIFF") and start[8:12] == b"RMID":
        return "midi"
    if start.lstrip().startswith(_XML_STARTS):
        head = read_start(path, _XML_HEAD_BYTES).replace(b"\0", b"")  # It may be UTF-16.
        return "score" if _SCORE_ROOT.search(head) else None
    found = next((name for magic, name in _SIGNATURES.items() if start.startswith(magic)), None)
    return "score" if found == "zip" and _holds_score(path) else found


def is_notes(path: Path) -> bool:
    return signature_of(path) in ("midi", "score")


def _holds_score(path: Path) -> bool:
    try:
        with ZipFile(path) as archive:
            return SCORE_INDEX in archive.namelist()
    except (BadZipFile, OSError, ValueError, NotImplementedError):
        return path.suffix.lower() == ".mxl"  # It is damaged, and only its name says what it was.
