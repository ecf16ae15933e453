"""A column's heading, taken apart into what it names and the unit that it states."""

import re
import unicodedata
from typing import NamedTuple

from livealign.errors import InputError
from livealign.files.times import plain
from livealign.files.units import Scale

ONLY_A_UNIT = "_"  # The key of a heading such as "Seconds" or "Frame".

_MAX_CHARACTERS = 120  # Of a heading. More is prose.
_MAX_FPS = 1000
# These are sought in text with no case and no accents. The first that is found counts.
_UNITS = {
    "m:ss:ff": r"(?<![:h])(?:m+|min):(?:s+|sec)[:.;](?:f+|frames?)|cd(?=.*75)|compact disc",
    "h:mm:ss": r"(?:h+|hours?|std):(?:m+|min):(?:s+|se[ck])(?:[:.,;]\w+)?|non[ -]?drop|ndf|decimal",
    "m:ss": r"(?:m+|min\w*) ?[:'] ?(?:s+|se[ckg]\w*)(?:[.,]\w+)?",
    "m.ss": r"(?:m+|mins?)[.,](?:s+|se[ck]s?)",
    "other": r"[cdn]s|(?:centi|deci|nano)s\w*|hundredths?|tenths?|percent|days?"
    r"|\d+ ?m?s(?:ecs?)?",
    "hours": r"h+:mm|h|hrs?|hours?|std|stunden",
    "bars": r"bars?|beats?|measures?|meas|ticks?|ppq|quarters?|takte?|schlage?|mesures?"
    r"|compas(?:es)?|compassos?|battut[ae]|maat|maten|такты?|小節|小节|拍",
    "ms": r"ms|mse[ck]s?|mill?i-?s\w*|мс|ミリ秒|毫秒",
    "microseconds": r"[uμ]s|usecs?|mi[ck]ros\w*",
    "samples": r"samples?|smpls?|samp|abtastwerte|echantillons?|muestras?|campioni|сэмплы|サンプル",
    "frames": r"frames?|frm|bilder|images|fotogramm?(?:as|i)|cuadros|quadros|кадры?|フレーム|帧",
    "seconds": r"s|se[ckg]s?|se[ck][ou]nd\w*|segundos?|\u0441|сек\w*|秒",
    "minutes": r"mins?|minut\w*|мин\w*|分",
}
_UNIT_WORDS = {unit: re.compile(rf"\b(?:{words})\b") for unit, words in _UNITS.items()}
_FPS = re.compile(r"(\d+(?:[.,]\d+)?) ?(?:fps|i/s|b/s|(?=n?df\b))")
_SAMPLE_RATE = re.compile(r"(\d+(?:[.,]\d+)?) ?(k?)hz|(\d+(?:[.,]\d+)?)(k)\b|\b(\d{4,6})\b")
_DROP_FRAME = re.compile(r"(?<!non)(?<!non[ -])\b(?:drop(?:[ -]?frame)?|df)\b")
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")


class Heading(NamedTuple):
    text: str
    key: str  # Its letters, in lower case, without accents, brackets or unit.
    scale: Scale
    remark: str  # What it has in brackets, if that is no unit that we know.


def read_heading(text: str) -> Heading:
    words, fps, sample_rate_hz = _folded(text[:_MAX_CHARACTERS]), None, None
    if rate := _FPS.search(words):
        fps = _number(rate[1]) if 1 <= _number(rate[1]) <= _MAX_FPS else None
    is_drop_frame = bool(_DROP_FRAME.search(words))
    words = _DROP_FRAME.sub("", words)
    unit = next((unit for unit, pattern in _UNIT_WORDS.items() if pattern.search(words)), None)
    words = _UNIT_WORDS[unit].sub("", words) if unit else words
    if (rate := _SAMPLE_RATE.search(words)) and (unit in ("samples", "frames") or rate[1]):
        kilo = 1000 if rate[2] or rate[4] else 1
        # Nothing is sampled at 44.1 Hz: that is 44,100 with a mark between the thousands.
        digits = re.sub(r"[.,](?=\d{3}$)", "" if kilo == 1 else ".", rate[1] or rate[3] or rate[5])
        sample_rate_hz = kilo * _number(digits) or None
        unit = "samples" if unit in (None, "frames") else unit
        words = words.replace(rate[0], "")
    if fps and not unit:
        unit = "frames"
    if unit == "h:mm:ss" and re.search(r"[:;]f|drop|ndf", _folded(text[:_MAX_CHARACTERS])):
        unit = "frames"
    scale = Scale(unit, fps, sample_rate_hz, is_drop_frame)
    name = _BRACKETS.sub("", _FPS.sub("", words))
    if unit:
        name = re.sub(r"\b(in|en|em|at|в)\W*$", "", name) if len(name.split()) > 1 else name
    key = re.sub(r"[\W_]", "", name) or (ONLY_A_UNIT if unit else name.strip())
    remark = "" if unit else "".join(_BRACKETS.findall(text[:_MAX_CHARACTERS]))
    return Heading(text, key, scale, remark)


def stated_scale(time_unit: str | None, fps: float | None) -> Scale:
    """Return what a user's options say. A unit is written as it is in a heading."""
    if fps is not None and not 1 <= fps <= _MAX_FPS:
        raise InputError(f"fps cannot be {fps}. Give a frame rate, such as 24, 25, 29.97 or 30.")
    heading = read_heading(time_unit or "")
    if time_unit and (heading.key != ONLY_A_UNIT or heading.scale.unit in ("bars", "other")):
        raise InputError(
            f"The time unit cannot be {time_unit[:40]!r}. Give seconds, ms, minutes, frames, "
            "h:mm:ss, m.ss, m:ss:ff, or a rate of samples such as 48000Hz."
        )
    return heading.scale.over(Scale(fps=fps))


def _folded(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", plain(text))
    letters = unicodedata.normalize("NFD", spaced.casefold())
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))


def _number(digits: str) -> float:
    return float(digits.replace(",", "."))
