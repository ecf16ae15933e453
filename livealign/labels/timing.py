"""A cue sheet's times as seconds, by the unit that its options, header, rows or title state."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from livealign.files.cells import HEAD_ROWS, Row
from livealign.files.doubts import (
    ThousandsCheck,
    lone_fall,
    minutes_may_have_seconds,
    other_reading,
)
from livealign.files.headings import Heading, read_heading
from livealign.files.units import Scale, how_to_state, is_number
from livealign.labels.layout import Layout, split_span
from livealign.labels.reading import Reading

_OTHER_UNITS = ("ms", "samples", "frames", "minutes", "bars", "m.ss")
_NO_TIME = ("", "-", "--", "\u2013", "\u2014")
# A title that says so, or that is a header but for the spaces between its words.
_ABOUT_TIMES = re.compile(r"\b(in|en|units?|times?|zeit\w*|temps|start|pos\w*)[\s:=(\[_,;]", re.I)
_NOT_DROP_FRAME = re.compile(r"(?<![a-z])(ndf?|non[ _-]?(drop|df))", re.I)


class Timing:
    def __init__(
        self, reading: Reading, layout: Layout, headings: Sequence[Heading], remarks: Sequence[Row]
    ) -> None:
        self._reading, self._layout, self._headings = reading, layout, headings
        self._remarks = [(x.line, read_heading(" ".join(x.cells))) for x in remarks[:HEAD_ROWS]]
        title_fps = next((x.scale.fps for _, x in self._remarks if x.scale.fps), None)
        self._fallback = Scale(fps=reading.stated.fps or title_fps)
        self._scale = lru_cache(maxsize=64)(self._find_scale)
        self.description = ""

    def spans(self, rows: Sequence[Row]) -> list[tuple[float, float]]:
        spans = [self._span(row) for row in rows]
        scale = self.scale(self._layout.start, rows[0])
        cells = [split_span(row.cell(self._layout.start))[0] for row in rows]
        self.description = scale.describe(cells[0])
        for column in self._layout.start, self._layout.end, self._layout.duration:
            if column is not None:
                thousands = ThousandsCheck(self.scale(column, rows[0]))
                for row in rows:
                    thousands.add(row.line, row.cell(column))
                thousands.check(self._reading.path)
        starts = [start for start, _ in spans]
        self._check_order(rows, cells, starts)
        self._check_unit(rows[0].line, scale, cells, starts)
        origin = self._reading.origin(rows[0].line, cells[0], scale, min(spans)[0])
        return [(start - origin, end - origin) for start, end in spans]

    def scale(self, column: int | None, row: Row) -> Scale:
        return self._scale(column, row.cell(self._layout.unit))

    def _span(self, row: Row) -> tuple[float, float]:
        def seconds(cell: str, column: int | None) -> float:
            return self._reading.seconds(row.line, cell, self.scale(column, row))

        layout = self._layout
        first, last = split_span(row.cell(layout.start))
        if not first:
            raise self._reading.error(
                row.line, "has no time. Give it one, or begin the row with # to leave it out."
            )
        start = seconds(first, layout.start)
        if last:
            return start, seconds(last, layout.start)
        if row.cell(layout.end) not in _NO_TIME:
            return start, seconds(row.cell(layout.end), layout.end)
        if row.cell(layout.duration) not in _NO_TIME:
            return start, start + seconds(row.cell(layout.duration), layout.duration)
        return start, start

    def _find_scale(self, column: int | None, unit_cell: str) -> Scale:
        """An option names the starts' unit outright. Rates in the file come before `--fps`."""
        start = self._in_heading(self._layout.start).over(self._in_cell(unit_cell))
        if self._reading.stated.unit:
            start = replace(self._reading.stated, fps=start.fps).over(start)
        own = Scale() if column == self._layout.start else self._in_heading(column)
        scale = own.over(start).over(self._fallback)
        return (
            replace(scale, is_drop_frame=True) if self._drops_as_sent(scale, unit_cell) else scale
        )

    def _drops_as_sent(self, scale: Scale, unit_cell: str) -> bool:
        """A desk may write the drop-frame timecode that it is sent with colons."""
        sent = self._reading.sent
        if not sent or not sent.scale.is_drop_frame or abs((scale.fps or 0) - 29.97) > 0.005:
            return False
        headings = *self._headings, *(each for _, each in self._remarks)
        return not any(map(_NOT_DROP_FRAME.search, (unit_cell, *(x.text for x in headings))))

    def _in_heading(self, column: int | None) -> Scale:
        has_heading = column is not None and column < len(self._headings)
        return self._headings[column or 0].scale if has_heading else Scale()

    def _in_cell(self, cell: str) -> Scale:
        """Read a column such as Audition's `Time Format`, or one of bare rates."""
        if not is_number(cell):
            return read_heading(cell).scale
        rates = read_heading(f"{cell} fps").scale, read_heading(f"samples {cell}").scale
        return Scale(fps=rates[0].fps, sample_rate_hz=rates[1].sample_rate_hz)

    def _check_order(self, rows: Sequence[Row], cells: list[str], seconds: list[float]) -> None:
        relative = next((n for n, cell in enumerate(cells) if cell.startswith("+")), 0)
        if relative and min(seconds) >= 0:  # After a countdown, a plus is only a sign.
            raise self._reading.error(
                rows[relative].line,
                f"{cells[relative]!r} may count from the start or from the row before. "
                "Write the time from the start, with no +.",
            )
        if (at := lone_fall(seconds)) is not None:
            self._reading.warn(
                rows[at].line,
                f"{cells[at]} is far later than the next row's {cells[at + 1]}, though the rest "
                "are in order. Check both, and begin a title with #.",
            )

    def _check_unit(self, line: int, scale: Scale, cells: list[str], seconds: list[float]) -> None:
        reading, column = self._reading, self._layout.start
        headed = self._in_heading(column).unit
        has_numbers = any(map(is_number, cells))
        if headed not in (None, scale.unit, "frames") and has_numbers:
            reading.warn(line, f"read the times as {self.description}, though headed {headed}.")
        if headed == "minutes" and not reading.stated.unit and minutes_may_have_seconds(cells):
            reading.warn(
                line,
                "read the times as minutes, but 1.15 may mean 1:15. "
                "Give --time-unit m.ss if so, or else --time-unit minutes.",
            )
        if scale.unit not in (None, "m:ss") or (scale.unit and reading.stated.unit):
            return
        for at, remark in self._remarks if has_numbers else ():
            unit = remark.scale.unit
            if unit in _OTHER_UNITS and _ABOUT_TIMES.search(remark.text):
                raise reading.error(
                    at,
                    f"the times may be seconds or, as this line has it, {unit}. "
                    f"To say which, {how_to_state('seconds')}.",
                )
        heading = self._headings[column] if column < len(self._headings) else None
        if heading and heading.remark and has_numbers:
            doubt = f"{heading.remark} may be a unit. If not, {how_to_state('seconds')}"
        else:
            doubt = other_reading(cells, seconds, is_named=bool(heading))
        if doubt:
            reading.warn(line, f"read the times as {self.description}, but {doubt}.")
