"""A cue file, changed in place: only the lines of the labels that were edited are written anew."""

import codecs
import hashlib
import os
import shutil
import tempfile
import unicodedata
import warnings
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import count
from math import inf
from pathlib import Path
from typing import NamedTuple

from livealign.errors import InputError
from livealign.files.cells import format_csv, protect
from livealign.files.inputs import read_whole
from livealign.files.kinds import Kind
from livealign.files.outputs import replacing, unwritable
from livealign.files.signatures import signature_of
from livealign.files.text import MAX_TEXT_MEGABYTES, is_utf8, read_text
from livealign.files.times import format_time
from livealign.labels import lyrics, sheets, subtitles
from livealign.labels.files import read, reader_of
from livealign.labels.forms import Form, ListForm, SubtitleForm
from livealign.labels.label import Label
from livealign.labels.reading import Reading
from livealign.labels.sheet_form import SheetForm

_AS_CSV = "Download the cues as CSV, and give the show that file."


class Edit(NamedTuple):
    """A label as it is to be."""

    line: int | None  # Where it was, unless it is new.
    label: Label


class CueFile:
    """A file as it is now. It need not exist yet. `reading_of` says how to read one.

    Attributes
    ----------
    labels : list of Edit
        In order of time.
    version : str
        It changes whenever the file does.
    fields : set of str
        As in `Form`. It is empty if the file cannot be edited.
    main_language : str
        The code of the translation that is the labels' own text, if one is.
    """

    def __init__(self, path: Path, reading_of: Callable[[Path], Reading]) -> None:
        self.path, self._reading_of, self._data = path, reading_of, _content(path)
        self.version = hashlib.sha256(self._data).hexdigest()
        self.labels: list[Edit] = []
        self.fields = {"time", "text", "end", "number", "manual"}
        self.main_language = ""
        self._form: Form | None = None
        if self._data:
            self._open()

    def _open(self) -> None:
        reading = self._reading_of(self.path)
        if signature_of(self.path) in ("wav", "midi", "score", "zip"):
            self.labels, self.fields = [Edit(None, x) for x in read(reading).labels], set()
            return
        text = read_text(self.path)
        self._lines, reader = text.rstrip("\n").split("\n"), reader_of(text)
        sheet = reader(text, reading)
        found = sorted(zip(reading.lines, reading.labels, strict=True), key=lambda x: x[1].start)
        self.labels, self._by_line = [Edit(*each) for each in found], dict(found)
        if not found or len(self._by_line) < len(found):  # Lyrics may have two times in a line.
            self._form = None
        elif sheet:
            self._form = SheetForm(self._lines, self._by_line, sheet)
            main = (code for code, at in sheet.languages.items() if at == sheet.layout.text)
            self.main_language = next(main, "")
        elif reader is subtitles.read_subtitles:
            self._lines.append("")
            self._form = SubtitleForm(self._lines, self._by_line, is_vtt=subtitles.is_webvtt(text))
        elif reader in (lyrics.read_lrc, sheets.read_sheet):
            decimals = 2 if reader is lyrics.read_lrc else 3
            self._form = ListForm(self._lines, self._by_line, decimals=decimals)
        self.fields = self._form.fields if self._form else set()

    def save(self, edits: Sequence[Edit], take_up: Callable[[], None]) -> Path | None:
        """Make these the file's labels, and return where the previous file is kept.

        `take_up` is called once the file is in place. If it raises, the previous one comes back.
        """
        if not self.fields:
            raise InputError(f"{self.path}: this kind of file cannot be edited here. {_AS_CSV}")
        if not edits:
            raise InputError(f"{self.path}: would have no cues. Keep one, or add one.")
        edits = sorted(edits, key=lambda each: each.label.start)
        if [(*x, _said(x.label)) for x in edits] == [(*x, _said(x.label)) for x in self.labels]:
            take_up()
            return None
        text = self._patched(self._form, edits) if self._form else _new_sheet(edits)
        data = _encoded_like(self._data, text)
        self._check(data, [each.label for each in edits])
        kept = self._keep() if self._data else None
        self._swap(self._data, data, mode_of=kept)
        try:
            take_up()
        except InputError:
            self._swap(data, self._data, mode_of=kept)
            if spare := kept if self._data else self.path:
                spare.unlink()
            raise
        return kept

    def _patched(self, form: Form, edits: Sequence[Edit]) -> str:
        old = self._by_line
        kept = {line: label for line, label in edits if line is not None}
        if len(kept) < sum(x.line is not None for x in edits) or not kept.keys() <= old.keys():
            raise InputError(f"{self.path}: these cues are not its own. Load the page again.")
        blocks = {n: [line] for n, line in enumerate(self._lines)}
        written = {}
        for line, label in old.items():
            lines = [each for n in form.extent(line) for each in blocks.pop(n, [])]
            if line in kept:
                is_same = (kept[line], _said(kept[line])) == (label, _said(label))
                written[line] = lines if is_same else form.changed(line, label, kept[line])

        staying = _in_order({line: kept[line].start for line in sorted(kept)}, old)
        blocks |= {form.extent(line).start: written[line] for line in staying}
        by_time = sorted((kept[line].start, line) for line in staying)
        inserted: dict[int, list[str]] = defaultdict(list)
        for origin, label in edits:
            if origin not in staying:
                at = bisect_right(by_time, (label.start, inf))
                before = form.extent(by_time[at - 1][1]).stop if at else form.extent(min(old)).start
                inserted[before] += form.added(label) if origin is None else written[origin]
        places = range(len(self._lines) + 1)
        lines = [each for n in places for each in (*inserted[n], *blocks.get(n, []))]
        return "\n".join(form.finished(lines)) + "\n"

    def _check(self, data: bytes, wanted: Sequence[Label]) -> None:
        """Read the new file as the show will, and refuse it unless it says what is meant."""
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            (trial := Path(folder, self.path.name)).write_bytes(data)
            try:
                found = read(self._reading_of(trial)).labels
            except InputError as error:
                cause = str(error).replace(str(trial), "line").replace("line:", "line ", 1)
                raise InputError(f"{self.path}: is not saved, as it would fail: {cause}") from None
        step, times = self._form.step_seconds if self._form else 0.001, defaultdict(list)
        for label in found:
            times[_said(label)].append(label)
        for label in wanted:
            same = times[_said(label)].pop(0) if times[_said(label)] else Label(inf, inf, "")
            end_error = abs(same.end - label.end) if "end" in self.fields else 0.0
            if max(abs(same.start - label.start), end_error) > step:
                raise InputError(
                    f"{self.path}: is not saved, as it cannot hold the cue at "
                    f"{format_time(label.start)} as it is. Check that cue's text and number."
                )
        if len(found) != len(wanted):
            raise InputError(f"{self.path}: is not saved, as it would gain a cue. {_AS_CSV}")

    def _keep(self) -> Path:
        """Copy the file to the first free name of `cues.1.csv`, `cues.2.csv` and so on."""
        names = (self.path.with_stem(f"{self.path.stem}.{n}") for n in count(1))
        kept = next(name for name in names if not os.path.lexists(name))
        if not os.access(self.path, os.W_OK):
            raise InputError(f"{self.path}: may not be written. Change its permissions.")
        try:
            with kept.open("xb") as file:
                file.write(self._data)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise unwritable(kept, error) from None
        _copy_mode(self.path, kept)
        return kept

    def _swap(self, old: bytes, new: bytes, *, mode_of: Path | None) -> None:
        unchanged = Kind("as the editor read it", lambda path: _content(path) == old)
        with replacing(self.path, unchanged) as file:
            file.write(new)
        if mode_of:
            _copy_mode(mode_of, self.path)


def _copy_mode(source: Path, target: Path) -> None:
    with suppress(OSError):  # A memory stick may have no modes.
        shutil.copymode(source, target)


def _content(path: Path) -> bytes:
    if not path.exists() or not path.stat().st_size:
        return b""
    if signature_of(path) == "wav":  # It may be huge, and is never written.
        return str(path.stat().st_mtime_ns).encode()
    return read_whole(path, max_megabytes=MAX_TEXT_MEGABYTES)


def _said(label: Label) -> tuple[object, ...]:
    """Return all but the times, without the spacing and the composing that readers may change."""
    texts = (label.text, *(text for _, text in label.translations))
    words = (" ".join(unicodedata.normalize("NFC", text).split()) for text in texts)
    return label.desk_number, label.is_manual, *words


def _in_order(times: dict[int, float], old: dict[int, Label]) -> set[int]:
    """Return the lines that can stay where they are: all but those moved past another."""
    staying = {line for line, time in times.items() if time == old[line].start}
    limits, limit = {}, inf
    for line in reversed(times):
        limits[line] = limit = times[line] if line in staying else limit
    reached = -inf
    for line, time in times.items():
        if line in staying or reached <= time <= limits[line]:
            staying.add(line)
            reached = time
    return staying


def _new_sheet(edits: Sequence[Edit]) -> str:
    rows = [("time", "end", "label", "cue number", "manual")]
    for _, x in edits:
        start, end = (format_time(each, decimals=3) for each in (x.start, x.end))
        mark = "manual" if x.is_manual else ""
        rows.append((start, end if end != start else "", protect(x.text), x.desk_number, mark))
    return format_csv(rows)


def _encoded_like(old: bytes, text: str) -> bytes:
    """Keep a file's encoding and line endings, where they can hold the text."""
    marks = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
    encoding = marks.get(old[:2]) if not old.startswith(codecs.BOM_UTF32_LE) else None
    if "\r\n".encode(encoding or "utf-8") in old:
        text = text.replace("\n", "\r\n")
    # Excel takes UTF-8 with no mark for the local code page, so a new file gets one.
    if encoding or old.startswith(codecs.BOM_UTF8) or not old:
        return f"\ufeff{text}".encode(encoding or "utf-8")
    if is_utf8(old):
        return text.encode()
    with suppress(UnicodeEncodeError):
        return text.encode("cp1252")
    return text.encode("utf-8-sig")
