"""Times as people write and read them."""

import re
import unicodedata

from livealign.errors import InputError

MAX_SECONDS = 1e6  # Eleven days. Anything larger is samples or a date.

_TIME = re.compile(
    r"\+?(?:[0-9]{1,12}(?::[0-5]?[0-9]){0,2}(?:\.[0-9]*)?|\.[0-9]+"
    r"|(?:[0-9]++\.?[0-9]*+|\.[0-9]++)[eE][-+]?[0-9]{1,3})"
)
# Marks of direction, joiners and the like, which come along when text is pasted.
_UNSEEN = re.compile("[\u00ad\u061c\u200b-\u200f\u202a-\u202e\u2060-\u2069]")


def plain(text: str) -> str:
    """Return text with full-width and other scripts' digits and signs as ASCII, and no marks."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", _UNSEEN.sub("", text)).replace("\u2212", "-")
        text = re.sub(r"(?![0-9])\d", lambda digit: str(int(digit[0])), text)
    return text.strip()


def is_time(text: str) -> bool:
    return bool(_TIME.fullmatch(text.strip().replace(",", ".")))


def parse_time(text: str) -> float:
    """Read seconds, `m:ss.fff` or `h:mm:ss.fff`, with a decimal point or comma."""
    if not is_time(text):
        is_musical = re.fullmatch(r"\d+\.\d+\.\d+|(\d+:){3}\d+|[\d ]+\|[\d |]+", text.strip())
        remedy = "Export seconds, not beats or frames" if is_musical else "Write seconds or m:ss"
        if re.fullmatch(r"\d{1,3}([.,'\s]\d{3})+([.,]\d+)?", text.strip()):
            remedy = "Write it with no mark between the thousands"
        raise InputError(f"Cannot read {text[:40]!r} as a time. {remedy}, such as 1:23.5.")
    parts = text.strip().replace(",", ".").split(":")
    seconds = sum(60.0**power * float(part) for power, part in enumerate(parts[::-1]))
    if seconds > MAX_SECONDS:
        raise InputError(f"The time {text[:40]} is too large. Export seconds, not samples.")
    return seconds


def format_time(seconds: float, *, decimals: int = 1, hours: bool = False) -> str:
    """Write `m:ss.f`, or `h:mm:ss.f` from an hour on. With `hours`, always `hh:mm:ss.f`."""
    unit = 10**decimals
    minutes, rest = divmod(round(seconds * unit), 60 * unit)
    whole_hours, minutes = divmod(minutes, 60)
    lead = f"{whole_hours:0{1 + hours}}:{minutes:02}" if hours or whole_hours else f"{minutes}"
    return f"{lead}:{rest / unit:0{2 + bool(decimals) + decimals}.{decimals}f}"
