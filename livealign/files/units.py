"""What the times in a column count, and how they become seconds."""

import re
from dataclasses import dataclass
from typing import Self

from livealign.errors import InputError
from livealign.files.times import MAX_SECONDS, is_time, parse_time, plain

_SECONDS_IN = {"seconds": 1.0, "ms": 1e-3, "microseconds": 1e-6, "minutes": 60.0, "hours": 3600.0}
_TIMECODE = re.compile(r"(\d{1,2})[:;]([0-5]\d)[:;]([0-5]\d)([:;])(\d{1,3})")
_DISC_TIME = re.compile(r"()(\d{1,3}):([0-5]\d)([:.;])(\d\d)")
_NUMBER = r"(\d{1,9}(?:[.,]\d{1,9})?)"
_SPELLED = re.compile(  # Such as 1m30s, 1 min 30, 1'30", 90 s or 1500 ms.
    rf"(?=\d.*[^\d\s.,])(?:{_NUMBER} ?(?:h|時間) ?)?"
    rf"(?:{_NUMBER} ?(?:min|mn|m|['\u2019\u2032]|分) ?)?"
    rf"(?:{_NUMBER} ?(?:se[ck]s?\.?|seconds?|s|[\"\u201d]|['\u2019\u2032]{{2}}|秒|(ms))?)?",
    re.I,
)
_MAX_CHARACTERS = 40  # No time is longer.


@dataclass(frozen=True)
class Scale:
    """A unit, with the rate that it needs. What is not known is None."""

    unit: str | None = None
    fps: float | None = None
    sample_rate_hz: float | None = None
    is_drop_frame: bool = False

    def over(self, other: Self) -> Self:
        """Return this, with its gaps filled from `other`."""
        return type(self)(
            self.unit or other.unit,
            self.fps or other.fps,
            self.sample_rate_hz or other.sample_rate_hz,
            self.is_drop_frame or other.is_drop_frame,
        )

    def seconds(self, text: str) -> float:
        """Read a time, which may be negative."""
        text = plain(text)
        sign = -1.0 if re.match(r"-[\d.]", text) else 1.0
        seconds = self._unsigned(text[1:] if sign < 0 else text)
        if seconds > MAX_SECONDS:
            raise InputError(
                f"The time {text[:40]} is too large. If it is not seconds, {how_to_state('ms')}."
            )
        return sign * seconds + 0.0  # Never a negative zero.

    def describe(self, text: str) -> str:
        """Say in words how a time such as this one is read."""
        if code := self._timecode(plain(text).lstrip("-")):
            kind = "drop-frame timecode" if self._drops_frames(code) else "timecode"
            return f"{kind} at {self.fps:g} fps"
        if ":" in plain(text):
            return "h:mm" if self.unit == "hours" else "[h:]m:ss"
        if self.unit == "frames":
            return f"frames at {self.fps or 0:g} fps"
        if self.unit == "samples":
            return f"samples at {self.sample_rate_hz or 0:g} Hz"
        return self.unit if self.unit in (*_SECONDS_IN, "m.ss") else "seconds"

    def _unsigned(self, text: str) -> float:
        if self.unit == "bars":
            raise InputError(
                "the times are not seconds but bars, beats or ticks, which need a tempo. "
                "Export seconds, or give --time-unit seconds if that is what they are."
            )
        if len(text) > _MAX_CHARACTERS:
            raise InputError(f"Cannot read {text[:40]!r} as a time. Write seconds or m:ss.")
        if code := self._timecode(text):
            return self._from_timecode(code)
        if is_time(text):
            return self._from_clock(text) if ":" in text else self._from_number(text)
        if spelled := _SPELLED.fullmatch(text):
            hours, minutes, rest = (
                float((x or "0").replace(",", ".")) for x in spelled.groups()[:3]
            )
            if spelled[1] and not spelled[2] and text[-1].isdigit():
                raise InputError(f"{text!r} may be a time of day. Write the time as h:mm:ss.")
            return 3600 * hours + 60 * minutes + (rest / 1000 if spelled[4] else rest)
        return parse_time(text)  # It says what is wrong.

    def _from_clock(self, text: str) -> float:
        if self.unit in ("frames", "m:ss:ff"):
            raise InputError(
                f"{text!r} may end in seconds or in frames. "
                "Give --time-unit h:mm:ss or m:ss:ff, or put that in the header."
            )
        if self.unit == "hours" and text.count(":") == 1:
            return 60 * parse_time(text)
        return parse_time(text)

    def _from_number(self, text: str) -> float:
        number = float(text.replace(",", "."))
        if self.unit == "other":
            raise InputError(
                "the times are not seconds, nor another unit that can be read. "
                "Export seconds, or give --time-unit seconds if that is what they are."
            )
        if self.unit == "samples":
            if not self.sample_rate_hz:
                raise InputError(
                    "the times are not seconds but samples, at a rate that is not stated. "
                    f"To read them, {how_to_state('48000Hz')}."
                )
            return number / self.sample_rate_hz
        if self.unit == "frames":
            if not self.fps:
                raise InputError(
                    "the times are not seconds but frames, at a rate that is not stated. "
                    "Give --fps 25 for video frames or --time-unit 44100Hz for samples, "
                    "or put the rate in the header, as in 'Frame (25 fps)'."
                )
            return number / _exact(self.fps)
        if self.unit == "m.ss":
            minutes, _, seconds = text.replace(",", ".").partition(".")
            return parse_time(f"{minutes}:{seconds:0<2}")  # A spreadsheet drops the last zero.
        if self.unit in ("m:ss", "m:ss:ff") and not (text.isdigit() and number < 60):
            raise InputError(
                f"{text!r} is not {self.unit}, as its column should be. "
                "Write it with a colon, or give --time-unit seconds or m.ss."
            )
        return number * _SECONDS_IN.get(self.unit or "", 1.0)

    def _timecode(self, text: str) -> re.Match[str] | None:
        code = _TIMECODE.fullmatch(text)
        return code or (_DISC_TIME.fullmatch(text) if self.unit == "m:ss:ff" else None)

    def _drops_frames(self, code: re.Match[str]) -> bool:
        return self.is_drop_frame or code[4] == ";"

    def _from_timecode(self, code: re.Match[str]) -> float:
        if not self.fps:
            raise InputError(
                f"{code[0]!r} is timecode, at a frame rate that is not stated. "
                "Give --fps, or put it in the header, as in 'Timecode (25 fps)'."
            )
        hours, minutes, seconds, frames = (int(code[n] or 0) for n in (1, 2, 3, 5))
        nominal, minutes = round(self.fps), 60 * hours + minutes
        if frames >= nominal:
            raise InputError(
                f"{code[0]!r} has too many frames for {self.fps:g} fps. Check the rate."
            )
        count = (60 * minutes + seconds) * nominal + frames
        if self._drops_frames(code):
            if nominal % 30 or nominal == self.fps:
                raise InputError(
                    f"{code[0]!r} is drop-frame timecode, which {self.fps:g} fps has not. "
                    "Give --fps 29.97, or write it with colons."
                )
            # Two numbers in thirty are skipped as each minute begins, but for every tenth minute.
            count -= nominal // 15 * (minutes - minutes // 10)
        return count / _exact(self.fps)


def looks_like_time(text: str) -> bool:
    """Tell whether some scale could read this."""
    text = plain(text).removeprefix("-")
    if not text or len(text) > _MAX_CHARACTERS:
        return False
    return is_time(text) or any(form.fullmatch(text) for form in (_TIMECODE, _DISC_TIME, _SPELLED))


def is_timecode(text: str) -> bool:
    return bool(_TIMECODE.fullmatch(plain(text)))


def is_number(text: str) -> bool:
    """Tell a bare number, which needs a unit, from a time that shows its own."""
    text = plain(text).removeprefix("-")
    return ":" not in text and is_time(text)


def how_to_state(unit: str) -> str:
    return f"give --time-unit {unit}, or put it in the header, as in 'Time ({unit})'"


def _exact(fps: float) -> float:
    """Return 30000/1001 for 29.97, and likewise for 23.976 and 59.94."""
    slowed = round(fps) / 1.001
    return slowed if abs(fps - slowed) < 0.005 else fps
