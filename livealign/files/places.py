"""Places as musicians name them: `bar 12`, `bar 12 beat 3`, `mark B`, `bar 5 pass 2`."""

import re
from typing import NamedTuple

_PLACE = re.compile(
    r"(?:(?:bar|measure|m\.?)\s*(?P<bar>\d{1,6}[a-z]?)"
    r"(?:(?:\s*[.:|]\s*|,?\s*beat\s*)(?P<beat>\d{1,3}(?:[.,]\d{1,4})?))?"
    r"|mark\s+(?P<mark>.+?))"
    r"(?:,?\s+pass\s*(?P<pass>[1-9]\d?))?",
    re.IGNORECASE,
)


class ScorePlace(NamedTuple):
    """It has a bar or a mark."""

    bar: str | None
    beat: float | None
    mark: str | None
    playing: int  # From 1.


def parse_place(text: str) -> ScorePlace | None:
    if not (parts := _PLACE.fullmatch(text.strip())):
        return None
    beat = float(parts["beat"].replace(",", ".")) if parts["beat"] else None
    return ScorePlace(parts["bar"], beat, parts["mark"], int(parts["pass"] or 1))
