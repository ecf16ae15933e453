"""Times as people write and read them."""

import re

from livealign.errors import InputError


def parse_time(text: str) -> float:
    """Read seconds, `m:ss.fff` or `h:mm:ss.fff`."""
    if not re.fullmatch(r"[0-9]+(:[0-5]?[0-9]){0,2}(\.[0-9]*)?|\.[0-9]+", text.strip()):
        raise InputError(f"Cannot read {text!r} as a time. Write seconds or m:ss, such as 1:23.5.")
    return sum(60.0**power * float(part) for power, part in enumerate(text.split(":")[::-1]))


def format_time(seconds: float) -> str:
    """Write `m:ss.f`, or `h:mm:ss.f` from an hour on."""
    minutes, tenths = divmod(round(seconds * 10), 600)
    hours, minutes = divmod(minutes, 60)
    return (f"{hours}:{minutes:02}" if hours else f"{minutes}") + f":{tenths / 10:04.1f}"
