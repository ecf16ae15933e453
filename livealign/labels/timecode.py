"""Frames at one rate, as seconds and as SMPTE timecode."""

from livealign.errors import InputError
from livealign.files.units import Scale, is_timecode


class Timecode:
    def __init__(self, fps: float, *, is_drop_frame: bool) -> None:
        self._nominal, self.is_drop_frame = round(fps), is_drop_frame
        if is_drop_frame and (self._nominal % 30 or self._nominal == fps):
            raise InputError(
                f"the timecode is drop-frame, which {fps:g} fps has not. "
                "Give --fps 29.97 or 59.94 or, to write it without, a start with no ';'."
            )
        self.scale = Scale(fps=fps, is_drop_frame=is_drop_frame)
        self._frame_seconds = Scale("frames", fps).seconds("1")

    def frames_in(self, seconds: float) -> int:
        return round(seconds / self._frame_seconds)

    def seconds_in(self, frames: int) -> float:
        return frames * self._frame_seconds

    def frame_of(self, text: str) -> int:
        if not is_timecode(text):
            raise InputError(f"cannot read {text[:40]!r} as timecode. Write it as 01:00:00:00.")
        return self.frames_in(self.scale.seconds(text))

    def fields(self, frame: int) -> tuple[int, int, int, int]:
        """Return the hours, minutes, seconds and frames that name a frame."""
        if self.is_drop_frame:
            # Numbers are skipped as each minute begins, but for every tenth minute.
            skipped = self._nominal // 15
            in_minute = 60 * self._nominal - skipped
            tens, rest = divmod(frame, 10 * in_minute + skipped)
            frame += skipped * (9 * tens + max(rest - skipped, 0) // in_minute)
        seconds, frames = divmod(frame, self._nominal)
        return seconds // 3600, seconds // 60 % 60, seconds % 60, frames

    def format(self, frame: int) -> str:
        hours, minutes, seconds, frames = self.fields(frame)
        return (
            f"{hours:02}:{minutes:02}:{seconds:02}{';' if self.is_drop_frame else ':'}{frames:02}"
        )
