"""Marker files, told apart by what they hold."""

import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Literal

from livealign.errors import InputError
from livealign.files import kinds
from livealign.files.cells import HEAD_CHARACTERS
from livealign.files.headings import stated_scale
from livealign.files.outputs import replacing
from livealign.files.signatures import signature_of
from livealign.files.text import read_text
from livealign.files.times import format_time, plain
from livealign.labels import by_bar, columns, edl, embedded, lyrics, sheets, subtitles
from livealign.labels.label import Label
from livealign.labels.reading import MAX_LABELS, Reading

MAX_LINES = 10 * MAX_LABELS  # A subtitle takes several.

Format = Literal["audacity", "csv", "sonic-visualiser", "reaper", "srt", "vtt", "lrc", "wav", "edl"]

_FORMATTERS: dict[str, Callable[[Sequence[Label]], str]] = {
    "audacity": columns.format_audacity,
    "csv": columns.format_plain,
    "sonic-visualiser": columns.format_sonic_visualiser,
    "reaper": columns.format_reaper,
    "srt": subtitles.format_srt,
    "vtt": subtitles.format_vtt,
    "lrc": lyrics.format_lrc,
}
_SUFFIXES = {".txt": "audacity"} | {f".{x}": x for x in ("csv", "srt", "vtt", "lrc", "wav", "edl")}


def read_labels(
    path: str | PathLike[str],
    *,
    time_unit: str | None = None,
    fps: float | None = None,
    timecode_start: str | None = None,
) -> list[Label]:
    """Return the labels in a file of any known format, in order of time.

    The formats are cue sheets (CSV, .xlsx or typed), Audacity labels, Sonic Visualiser and REAPER
    CSV, SRT, WebVTT, LRC, WAV cue points, MIDI markers and DaVinci Resolve's marker EDLs. What has
    two readings is refused, and a warning names the rows and columns that gave no label.

    Parameters
    ----------
    time_unit
        What a cue sheet's times count, if its header does not say: "seconds", "ms", "minutes",
        "frames", "h:mm:ss", "m.ss", "m:ss:ff", or a rate of samples such as "48000Hz".
    fps
        The rate of frames and timecode, if the file does not say. An EDL never does.
    timecode_start
        The timecode at which the recording begins, such as "01:00:00:00". An EDL is counted from
        that by default, or from zero if its markers are earlier.
    """
    reading = read(Reading(Path(path), stated_scale(time_unit, fps), timecode_start))
    if reading.left_out:
        warnings.warn(f"{path}: left out {_listed(reading.left_out)}.", stacklevel=2)
    return reading.labels


def describe(reading: Reading) -> str:
    labels = reading.labels
    first, last = (format_time(labels[n].start, decimals=2) for n in (0, -1))
    extent = f"{len(labels)} labels, {first} to {last}" if labels[1:] else f"1 label, at {first}"
    left_out = f" Left out {_listed(reading.left_out)}." if reading.left_out else ""
    return f"Read {reading.path}: {extent}, from {reading.source}.{left_out}"


def write_labels(
    labels: Iterable[Label],
    path: str | PathLike[str],
    *,
    format: Format | None = None,
    audio: str | PathLike[str] | None = None,
    fps: float | None = None,
    timecode_start: str | None = None,
) -> None:
    """Write labels, in order of time.

    Parameters
    ----------
    format
        By default, that of the name's ending: .txt (Audacity), .csv, .srt, .vtt, .lrc, .wav or
        .edl (DaVinci Resolve's markers).
    audio
        For the format "wav": the WAV file to copy the sound from. Without it the sound is silence.
    fps, timecode_start
        For the format "edl": the timeline's frame rate, which it needs, and the timecode at which
        the recording begins, by default "01:00:00:00". With a ";" before the frames, the
        timecode is drop-frame.
    """
    path, ordered = Path(path), sorted(labels, key=lambda label: label.start)
    chosen, audio = format_for(path, format), Path(audio) if audio else None
    if any(x.is_manual or x.desk_number not in ("", str(n)) for n, x in enumerate(ordered, 1)):
        warnings.warn(f"{path}: left out the cues' numbers and manual marks.", stacklevel=2)
    if any(text not in ("", x.text) for x in ordered for _, text in x.translations):
        warnings.warn(f"{path}: left out the other languages.", stacklevel=2)
    if chosen != "edl" and any(label.note for label in ordered):
        warnings.warn(f"{path}: left out the markers' notes, which only .edl keeps.", stacklevel=2)
    with replacing(path, output_kind(path, format, audio)) as file:
        if chosen == "wav":
            embedded.write_wav_cues(ordered, file, audio)
        elif chosen == "edl":
            rate = stated_scale(None, fps).fps
            file.write(edl.format_edl(ordered, path, rate, timecode_start).encode())
        else:
            file.write(_FORMATTERS[chosen](ordered).encode())


def output_kind(path: Path, format: Format | None, audio: Path | None) -> kinds.Kind:
    """Return what `write_labels` may replace: labels as text, or a WAV whose sound is not lost."""
    if format_for(path, format) != "wav":
        if audio:
            raise InputError(f"{audio}: sound is copied only from WAV to WAV. Leave it out.")
        return kinds.LABELS
    if not audio:
        name = "silence with markers (--audio copies a recording's sound in)"
        return kinds.Kind(name, embedded.is_our_silence)
    if signature_of(audio) != "wav":
        raise InputError(f"{audio}: sound is copied only from WAV to WAV. Leave it out.")
    return kinds.Kind(
        f"a copy of {audio}",
        lambda old: embedded.is_our_silence(old) or embedded.has_same_sound(old, audio),
    )


def format_for(path: Path, format: str | None) -> str:
    chosen = format or _SUFFIXES.get(path.suffix.lower(), "")
    if chosen not in ("wav", "edl") and chosen not in _FORMATTERS:
        raise InputError(f"{path}: cannot tell the format. End it in {', '.join(_SUFFIXES)}.")
    return chosen


def read(reading: Reading) -> Reading:
    """Fill a `Reading` from its file."""
    path = reading.path
    if (signature := signature_of(path)) == "wav":
        embedded.read_wav_cues(reading)
    elif signature == "midi":
        embedded.read_midi_markers(reading)
    elif signature == "score":
        raise InputError(f"{path}: is a score, not labels. Write a sheet with 'mark A' as a time.")
    else:
        text = read_text(path)
        if text.count("\n") > MAX_LINES:
            raise InputError(f"{path}: has over {MAX_LINES} lines. Split it.")
        reader_of(text)(text, reading)
    if not reading.labels:
        raise InputError(f"{path}: holds no labels. Export markers with their times.")
    reading.labels = sorted(map(_composed, reading.labels), key=lambda label: label.start)
    return reading


def reader_of(text: str) -> Callable[[str, Reading], sheets.Sheet | None]:
    if subtitles.is_webvtt(text):
        return subtitles.read_subtitles
    if edl.is_edl(text):
        return edl.read_edl
    if by_bar.is_by_bar(text):
        return by_bar.read_by_bar
    # The first line with a time in it decides, since a label's text may look like any of these.
    before = ""
    for line in map(plain, text[:HEAD_CHARACTERS].split("\n")):
        if subtitles.is_timing(line, follows_number=before.isdigit()):
            return subtitles.read_subtitles
        if lyrics.STAMP.match(line):
            return lyrics.read_lrc
        if re.match(r"[MR]?[\d:.]+[\t;,]", line) and not re.fullmatch(r"[\d:]+,\d+", line):
            break
        before = line or before
    return sheets.read_sheet


def _composed(label: Label) -> Label:
    """Write each accent in the one way that keyboards do, so that equal labels compare equal."""
    if label.text.isascii():
        return label
    text, markup = (unicodedata.normalize("NFC", x) for x in (label.text, label.markup))
    return replace(label, text=text, markup=markup)


def _listed(items: Sequence[str]) -> str:
    return ", ".join(items[:12]) + (f" and {len(items) - 12} more" if items[12:] else "")
