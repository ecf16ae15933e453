"""A show's settings, declared once. Flags, the show file's keys and Python all come from here."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from msgspec import Meta

from livealign.errors import prefixed
from livealign.frames.extractor import Content
from livealign.show.engine.cues import Skipped
from livealign.show.schema import Flag, checked, settings_of
from livealign.show.showfile import ShowFile

File = str | PathLike[str]
Message = str | Sequence[Any]  # An OSC address, or a list of one and its arguments.
Framing = Literal["length", "slip"]  # Of OSC over TCP: as in version 1.0, or in 1.1.

INPUTS = "input", "device", "midi_input"


@dataclass(frozen=True, kw_only=True)
class ShowSettings:
    """Each field is the flag of `livealign follow`, and the show file's key, of the same name.

    `piece`, `output` and `cue` hold the show file's tables of those names, as dictionaries. A list
    of references, with a list of as many cue files, is a short way to write a set list.
    """

    reference: File | Sequence[File] | None = None
    device: Annotated[str | int | None, Flag("NAME", "The audio input, by name or number.")] = None
    midi_input: Annotated[
        str | None, Flag("PORT", "Follow a keyboard on a MIDI port, or 'virtual'.")
    ] = None
    channel: Annotated[
        int | None, Flag("N", "Counted from 1. By default a device's first, or a file's mix.")
    ] = None
    track: Annotated[int | None, Flag("N", "The input file's sound track, not its default.")] = None
    reference_channel: Annotated[int | None, Flag("N", "Like --channel, for the reference.")] = None
    reference_track: Annotated[int | None, Flag("N", "Like --track, for the reference.")] = None
    input: Annotated[
        File | None, Flag("FILE", "Follow a file in real time; - is standard input.")
    ] = None
    pcm: Annotated[str | None, Flag("FORMAT", "Of standard input, such as s16le:48000:2.")] = None
    fast: Annotated[bool, Flag(None, "Play the file as fast as possible; OSC only with --osc.")] = (
        False
    )
    osc: Annotated[
        str | Sequence[str], Flag("HOST:PORT", "May be repeated. [default: 127.0.0.1:9000]")
    ] = ()
    log: Annotated[File | None, Flag("CSV", "Write a row for every 10 ms.")] = None
    events: Annotated[
        File | None, Flag("CSV", "Write a row for each cue, jump, state and command.")
    ] = None
    record: Annotated[File | None, Flag("WAV", "Record the input, on the log's time axis.")] = None
    refine: Annotated[File | None, Flag("CSV|JSON", "Align offline when the input is over.")] = None
    start: Annotated[
        str | float | None, Flag("TIME", "Where it begins: 1:23.5, 'bar 12' or a cue's label.")
    ] = None
    key: Annotated[int | None, Flag("SEMITONES", "Fix the key, relative to the reference.")] = None
    tuning: Annotated[float | None, Flag("CENTS", "Fix the tuning, relative to the reference.")] = (
        None
    )
    no_jumps: Annotated[
        bool, Flag(None, "The show has no cuts or repeats: never look for one.")
    ] = False
    content: Annotated[
        Content | None, Flag(None, "What the reference holds. By default it is told by listening.")
    ] = None
    cues: Annotated[
        File | Sequence[File] | None,
        Flag("FILE", "Markers or subtitles to fire as cues. One for each reference."),
    ] = None
    beats: Annotated[
        File | None, Flag("FILE", "Bars and beats for a recording: labels, a score or MIDI.")
    ] = None
    bars: Annotated[
        str | None, Flag("ORDER", "Of a score, if not as its repeats say: '1-8, 1-7, 9-16'.")
    ] = None
    takes: Annotated[
        File | Sequence[File] | None,
        Flag("FILE", "An earlier performance, to learn from. May be repeated.", "take"),
    ] = None
    time_unit: Annotated[str | None, Flag("UNIT", "Of the cues: ms, frames, m.ss, 48000Hz...")] = (
        None
    )
    fps: Annotated[float | None, Flag("RATE", "Of frames and timecode, read or sent.")] = None
    timecode_start: Annotated[
        str | None, Flag("HH:MM:SS:FF", "The timecode at the reference's start.")
    ] = None
    ltc: Annotated[
        str | Sequence[str],
        Flag("DEVICE|FILE.wav", "Send LTC to an audio output, or write it. May be repeated."),
    ] = ()
    ltc_channel: Annotated[int, Flag("N", "Of that output, counted from 1. [default: 1]")] = 1
    ltc_level: Annotated[float, Flag("DBFS", "Of LTC's peaks. [default: -18]")] = -18.0
    ltc_fixed: Annotated[
        bool, Flag(None, "Keep LTC's nominal bit rate, and repeat or skip frames.")
    ] = False
    mtc: Annotated[
        str | Sequence[str], Flag("PORT", "Send MTC to a MIDI port, or 'virtual'. May be repeated.")
    ] = ()
    midi_clock: Annotated[
        str | Sequence[str],
        Flag("PORT", "Send MIDI clock with song position. May be repeated."),
    ] = ()
    artnet: Annotated[
        str | Sequence[str], Flag("HOST[:PORT]", "Send Art-Net timecode. May be repeated.")
    ] = ()
    timecode_min_speed: Annotated[
        float, Flag("RATIO", "Timecode waits rather than run slower. [default: 0.25]")
    ] = 0.25
    timecode_max_speed: Annotated[
        float, Flag("RATIO", "Timecode never runs faster. [default: 2]")
    ] = 2.0
    timecode_hold: Annotated[
        bool, Flag(None, "In a pause, repeat one frame of timecode instead of stopping.")
    ] = False
    skipped: Annotated[
        Skipped, Flag(None, "Which cues fire after a jump over them. [default: none]")
    ] = "none"
    offset: Annotated[float, Flag("SECONDS", "Send positions and cues this much early.")] = 0.0
    disarmed: Annotated[bool, Flag(None, "Fire no cue until armed.")] = False
    control: Annotated[str | int | None, Flag("[HOST:]PORT", "Take remote control over OSC.")] = (
        None
    )
    allow: Annotated[
        str | Sequence[str], Flag("IP", "A sender or range that may control. May be repeated.")
    ] = ()
    monitor: Annotated[str | int | None, Flag("[HOST:]PORT", "Serve the monitor page.")] = None
    token: Annotated[
        str | None, Flag("TEXT", "The monitor's password; needed beyond loopback.")
    ] = None
    origin: Annotated[
        str | Sequence[str], Flag("URL", "A site whose pages may read /feed. May be repeated.")
    ] = ()
    pages: Annotated[File | None, Flag("DIR", "Serve your own pages, under /pages/.")] = None
    video: Annotated[
        File | Sequence[File] | None,
        Flag("FILE", "A video for the page /video. One for each reference."),
    ] = None
    piece: Sequence[Mapping[str, Any]] = ()
    output: Sequence[Mapping[str, Any]] = ()
    cue: Sequence[Mapping[str, Any]] = ()
    _file: ShowFile | None = field(default=None, repr=False, compare=False)

    @classmethod
    def load(cls, path: File) -> Self:
        """Read a show file. Paths in it are relative to its folder."""
        file = ShowFile(Path(path), cls)
        for index, table in enumerate(file.values.get("piece", ())):
            file.resolve_paths(table, PieceTable, "piece", index)
        if ltc := listed(file.values.get("ltc", ())):
            file.values["ltc"] = [str(file.path_of(x, "ltc")) if is_wav(x) else x for x in ltc]
        return cls(**file.values, _file=file)


@dataclass(frozen=True, kw_only=True)
class PieceTable:
    """A `[[piece]]`. From `key` on, what it leaves out is taken from the show's settings."""

    name: str = ""
    reference: File | None = None
    cues: File | None = None
    video: File | None = None
    beats: File | None = None
    bars: str | None = None
    takes: File | Sequence[File] | None = None
    cue: Sequence[Mapping[str, Any]] = ()
    key: int | None = None
    tuning: float | None = None
    no_jumps: bool = False
    content: Content | None = None
    reference_channel: int | None = None
    reference_track: int | None = None
    time_unit: str | None = None
    fps: float | None = None
    timecode_start: str | None = None


@dataclass(frozen=True, kw_only=True)
class OutputTable:
    """An `[[output]]`: a receiver with addresses of its own."""

    name: str = ""
    preset: str = ""
    host: str = "127.0.0.1"
    port: Annotated[int, Meta(ge=1, le=65535)] | None = None
    tcp: Framing | None = None
    ping: Message = ""
    position: Message = ""
    progress: Message = ""
    frame: Message = ""
    fps: Annotated[float, Meta(ge=0.001, le=1000)] = 25
    cue: Message = ""
    release: bool = False
    layer: int | None = None
    clip: int | None = None
    list: int | None = None
    sequence: int | None = None


@dataclass(frozen=True, kw_only=True)
class MidiOutputTable:
    """An `[[output]]` that names a MIDI port."""

    name: str = ""
    midi: str
    cue: Message | None = None  # By default, Show Control's GO.
    list: int | None = None
    channel: Annotated[int, Meta(ge=1, le=16)] = 1
    device_id: Annotated[int, Meta(ge=0, le=127)] = 127  # All devices.
    command_format: Annotated[int, Meta(ge=1, le=127)] = 1  # Lighting.


@dataclass(frozen=True, kw_only=True)
class CueTable:
    """A `[[cue]]`: a cue's own message, or a cue that the cue file does not have."""

    time: str | float | None = None
    label: str = ""
    number: str | int | float | None = None
    manual: bool | None = None
    osc: Message | None = None
    midi: Message | None = None
    to: str | None = None


def listed(value: str | Sequence[str]) -> Sequence[str]:
    """Return a setting that may be repeated as a list."""
    return [value] if isinstance(value, str) else value


def is_wav(ltc: str) -> bool:
    """Tell a file from a device."""
    return ltc.lower().endswith(".wav")


def validated(settings: ShowSettings) -> ShowSettings:
    """Check settings that may come from Python, where nothing has yet looked at their types."""
    given = {name: getattr(settings, name) for name in settings_of(ShowSettings)}
    given = {name: x for name, x in given.items() if x is not None and x is not False}
    unchecked = {name: x for name, x in given.items() if not _file_that_gave(settings, name)}
    values = checked(ShowSettings, unchecked, lambda _: nullcontext(), strict=False)
    return ShowSettings(**given | values, _file=settings._file)


def overridden(settings: ShowSettings, changes: dict[str, Any]) -> ShowSettings:
    """Apply flags. One input takes another's place, and references a set list's."""
    if "reference" in changes:
        changes = {"piece": ()} | changes
    if changes.keys() & INPUTS:
        changes = dict.fromkeys(INPUTS) | changes
    if changes.get("device") is not None or changes.get("midi_input"):
        changes = {"track": None} | changes
    return replace(settings, **changes)


def blame(settings: ShowSettings, name: str, *within: str | int) -> AbstractContextManager[None]:
    """Put the show file's line before any error within, if that is where the setting came from."""
    file = _file_that_gave(settings, name)
    return prefixed(file.where(name, *within) if file else "")


def show_file_of(settings: ShowSettings) -> Path | None:
    return settings._file.path if settings._file else None


def _file_that_gave(settings: ShowSettings, name: str) -> ShowFile | None:
    file = settings._file
    is_unchanged = file and name in file.values and file.values[name] is getattr(settings, name)
    return file if is_unchanged else None
