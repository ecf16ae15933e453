"""Files told apart by their first bytes, never by their names."""

from pathlib import Path
from typing import Literal

from livealign.files.inputs import read_start

Signature = Literal["zip", "midi", "wav"]

_SIGNATURES: dict[bytes, Signature] = {
    b"PK": "zip",
    b"MThd": "midi",
    b"RIFF": "wav",
    b"RF64": "wav",
    b"BW64": "wav",
}


def signature_of(path: Path) -> Signature | None:
    """Return None for text, and for any format that only its decoder can tell."""
    start = read_start(path)
    if start.startswith(b"RIFF") and start[8:12] == b"RMID":
        return "midi"
    return next((name for magic, name in _SIGNATURES.items() if start.startswith(magic)), None)
