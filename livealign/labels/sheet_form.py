"""How a cue sheet holds one label: in some cells of a row, in the sheet's own units."""

import re
from collections.abc import Sequence
from itertools import pairwise

from livealign.files.cells import Row, protect, split_rows
from livealign.files.units import is_number, is_timecode
from livealign.labels.forms import clock_like
from livealign.labels.label import Label
from livealign.labels.layout import split_span
from livealign.labels.sheets import Sheet
from livealign.labels.timecode import Timecode

_HEADINGS = {"text": "label", "end": "end", "number": "cue number", "manual": "manual"}


class SheetForm:
    """A `Form`. Under a header, it adds a column when one is first needed."""

    def __init__(self, lines: Sequence[str], labels: dict[int, Label], sheet: Sheet) -> None:
        table, layout = sheet.table, sheet.layout
        self._lines, self._sheet, self._rows = lines, sheet, {x.line: x for x in sheet.rows}
        self._header, self._added = list(table.header.cells), 0
        self._width = max(row.width for row in (table.header, *sheet.rows))
        self._columns = {
            "text": layout.text,
            "end": layout.end,
            "number": sheet.operating.desk_number,
            "manual": sheet.operating.manual,
        }
        held = (name for name, at in self._columns.items() if self._header or at is not None)
        self.fields = {"time", *held}
        starts = [row.line for row in split_rows("\n".join(lines), table.path, table.delimiter)]
        self._next_lines = dict(pairwise([*starts, len(lines) + 1]))
        self._model = max(sheet.rows, key=lambda row: labels[row.line].start)
        self._example = split_span(self._model.cell(layout.start))[0]
        scale = sheet.timing.scale(layout.start, self._model)
        self._origin = scale.seconds(self._example) - labels[self._model.line].start
        has_frames = is_timecode(self._example) or scale.unit == "frames"
        self.step_seconds = 1 / scale.fps if has_frames and scale.fps else 0.001

    def extent(self, line: int) -> range:
        """Audacity's line of frequencies goes with its label."""
        stop = self._next_lines[line] - 1
        while stop > line and not re.search(r'[\w"]', self._lines[stop - 1]):
            stop -= 1
        return range(line - 1, stop)

    def changed(self, line: int, old: Label, new: Label) -> list[str]:
        following = (self._lines[n] for n in self.extent(line)[1:])
        frequencies = [each for each in following if each.startswith("\\\t")]
        return [self._written(self._rows[line], old, new), *frequencies]

    def added(self, new: Label) -> list[str]:
        unit, width = self._sheet.layout.unit, self._model.width
        cells = [self._model.cell(n) if n == unit else "" for n in range(width)]
        for column in self._sheet.layout.spare & set(range(width)) - {*self._columns.values()}:
            cells[column] = self._spare_cell(column, new)
        blank = Label(-1, -1, "", translations=tuple((code, "") for code, _ in new.translations))
        return [self._written(Row(0, cells, width), blank, new)]

    def finished(self, lines: list[str]) -> list[str]:
        header = self._sheet.table.header
        if self._header == header.cells:
            return lines
        # It may be repeated further down, where the reader knows it by being the same.
        old, new = self._lines[header.line - 1], self._joined(self._header)
        return [new if line == old else line for line in lines]

    def _spare_cell(self, column: int, new: Label) -> str:
        """Return Sonic Visualiser's value, or REAPER's next number."""
        if self._model.cell(column) in ("", "0"):
            return self._model.cell(column)
        self._added += 1
        taken = (int(row.cell(column)[1:] or 0) for row in self._sheet.rows)
        return f"{'R' if new.end > new.start else 'M'}{max(taken) + self._added}"

    def _written(self, row: Row, old: Label, new: Label) -> str:
        sheet, cells = self._sheet, dict(enumerate(row.cells))
        guarded = str if sheet.table.delimiter == "\t" else protect
        if (new.start, new.end) != (old.start, old.end):
            cells |= self._times(row, new)
        for (code, text), (_, before) in zip(new.translations, old.translations, strict=True):
            if text != before:
                cells[sheet.languages[code]] = guarded(text)
        if new.text != old.text:
            column = self._column("text")
            if sheet.layout.takes_rest:
                cells = {n: cell for n, cell in cells.items() if n < column}
            cells[column] = guarded(new.text if self._header else new.line)
        if new.desk_number != old.desk_number:
            cells[self._column("number")] = new.desk_number
        if new.is_manual != old.is_manual:
            cells[self._column("manual")] = "manual" if new.is_manual else ""
        return self._joined([cells.get(n, "") for n in range(max(row.width, max(cells) + 1))])

    def _times(self, row: Row, new: Label) -> dict[int, str]:
        layout, has_length = self._sheet.layout, new.end > new.start
        like = row if row.line else self._model
        start, end = (self._time(row, layout.start, self._origin + t) for t in (new.start, new.end))
        if has_length and split_span(like.cell(layout.start))[1]:
            return {layout.start: f"{start}-{end}"}
        cells = {layout.start: start}
        if layout.duration is not None and (has_length or like.cell(layout.duration)):
            cells[layout.duration] = self._time(row, layout.duration, new.end - new.start)
        if layout.end is not None and (has_length or like.cell(layout.end)):
            cells[layout.end] = self._time(row, layout.end, self._origin + new.end)
        elif has_length and layout.duration is None:
            cells[self._column("end")] = end
        return cells

    def _time(self, row: Row, column: int, seconds: float) -> str:
        """Write a time in the way that its column does."""
        scale = self._sheet.timing.scale(column, row)
        written = (split_span(each.cell(column))[0] for each in (row, *self._sheet.rows))
        example = next((x for x in written if re.search(r"\d", x)), self._example)
        if is_timecode(example) and scale.fps:
            code = Timecode(scale.fps, is_drop_frame=scale.is_drop_frame or ";" in example)
            return code.format(code.frames_in(seconds))
        if not is_number(example) or scale.unit in ("m.ss", "m:ss"):
            return clock_like(example, seconds)
        count = seconds / scale.seconds("1")
        if scale.unit in ("frames", "samples", "ms", "microseconds"):
            return str(round(count))
        # With three decimals, 1.500 could be taken for thousands.
        return f"{count:.6f}".replace(".", "," if "," in example else ".")

    def _column(self, name: str) -> int:
        column = self._columns[name]
        if column is None:
            column = self._columns[name] = self._free_column(name)
        return column

    def _free_column(self, name: str) -> int:
        """Return a column that is headed for this and still empty, or else a new one."""
        table = self._sheet.table
        for column, role in sorted(table.roles.items(), key=lambda each: each[1].rank):
            key = table.headings[column].key
            is_meant = key in ("cue", "cuenumber") if name == "number" else role.name == name
            is_free = column not in self._columns.values()
            if is_meant and is_free and not any(row.cell(column) for row in self._sheet.rows):
                return column
        self._header += [""] * (self._width - len(self._header)) + [_HEADINGS[name]]
        return len(self._header) - 1

    def _joined(self, cells: Sequence[str]) -> str:
        delimiter = self._sheet.table.delimiter
        is_bare = delimiter == "\t" and not self._header  # Audacity never quotes.
        needs_quotes = re.compile(rf'["\n{delimiter}]')
        return delimiter.join(
            '"' + x.replace('"', '""') + '"' if needs_quotes.search(x) and not is_bare else x
            for x in cells
        )
