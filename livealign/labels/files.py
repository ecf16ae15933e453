"""Marker files, told apart by what they hold."""

import re
from collections.abc import Callable, Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import Literal

from livealign.errors import InputError
from livealign.files.outputs import replacing
from livealign.files.signatures import signature_of
from livealign.files.text import read_text
from livealign.labels import columns, embedded, subtitles
from livealign.labels.label import Label

MAX_LABELS = 100_000

Format = Literal["audacity", "csv", "sonic-visualiser", "reaper", "srt", "vtt", "lrc", "wav"]

_FORMATTERS: dict[str, Callable[[Sequence[Label]], str]] = {
    "audacity": columns.format_audacity,
    "csv": columns.format_plain,
    "sonic-visualiser": columns.format_sonic_visualiser,
    "reaper": columns.format_reaper,
    "srt": subtitles.format_srt,
    "vtt": subtitles.format_vtt,
    "lrc": subtitles.format_lrc,
}
_SUFFIXES = {".txt": "audacity"} | {f".{x}": x for x in ("csv", "srt", "vtt", "lrc", "wav")}


def read_labels(path: str | PathLike[str]) -> list[Label]:
    """Return the labels in a file of any known format, in order of time.

    The formats are Audacity labels, plain, Sonic Visualiser and REAPER CSV, SRT, WebVTT, LRC, WAV
    cue points and MIDI markers.
    """
    path = Path(path)
    signature = signature_of(path)
    if signature == "wav":
        labels = embedded.read_wav_cues(path)
    elif signature == "midi":
        labels = embedded.read_midi_markers(path)
    else:
        labels = _parse(read_text(path), path)
    if not labels:
        raise InputError(f"{path}: holds no labels. Export markers with their times.")
    if len(labels) > MAX_LABELS:
        raise InputError(f"{path}: has over {MAX_LABELS} labels. Split it.")
    return sorted(labels, key=lambda label: label.start)


def write_labels(
    labels: Iterable[Label],
    path: str | PathLike[str],
    *,
    format: Format | None = None,
    audio: str | PathLike[str] | None = None,
) -> None:
    """Write labels, in order of time.

    Parameters
    ----------
    format
        By default, that of the name's ending: .txt (Audacity), .csv, .srt, .vtt, .lrc or .wav.
    audio
        For the format "wav": the WAV file to copy the sound from. Without it the sound is silence.
    """
    path, ordered = Path(path), sorted(labels, key=lambda label: label.start)
    chosen = format or _SUFFIXES.get(path.suffix.lower())
    if chosen != "wav" and chosen not in _FORMATTERS:
        raise InputError(f"{path}: cannot tell the format. End it in {', '.join(_SUFFIXES)}.")
    if audio and (chosen != "wav" or signature_of(Path(audio)) != "wav"):
        raise InputError(f"{audio}: sound is copied only from WAV to WAV. Leave it out.")
    with replacing(path) as file:
        if chosen == "wav":
            embedded.write_wav_cues(ordered, file, Path(audio) if audio else None)
        else:
            file.write(_FORMATTERS[str(chosen)](ordered).encode())


def _parse(text: str, path: Path) -> list[Label]:
    if text.count("\n") > 10 * MAX_LABELS:
        raise InputError(f"{path}: has over {10 * MAX_LABELS} lines. Split it.")
    if text.lstrip().startswith("WEBVTT"):
        return subtitles.parse_subtitles(text, path)
    # The first line with a time in it decides, since a label's text may look like any of these.
    for line in text[:65536].split("\n"):
        if subtitles.TIMING.match(line):
            return subtitles.parse_subtitles(text, path)
        if subtitles.STAMP.match(line.strip()):
            return subtitles.parse_lrc(text, path)
        if re.match(r"[MR]?[\d:.]+[\t;,]", line) and "->" not in line[:20]:
            break
    return columns.parse_columns(text, path)
