"""From settings to the parts of a show. Every mistake is found here, before any audio opens."""

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from livealign.errors import InputError
from livealign.files.inputs import read_start
from livealign.files.signatures import signature_of
from livealign.follow import Follower
from livealign.reference import Reference
from livealign.reference.sound import open_sound
from livealign.show.cache import cache_folder, name_for
from livealign.show.console.control import Control, check_senders
from livealign.show.cue_tables import timed_tables
from livealign.show.engine.cues import CueList
from livealign.show.engine.engine import Engine, check_offset
from livealign.show.engine.set_list import SetList, ShowPiece
from livealign.show.engine.transport import Transport
from livealign.show.pieces import PlannedPiece, Repertoire
from livealign.show.settings import INPUTS, ShowSettings, blame, listed
from livealign.show.sinks.bookmark import Bookmark
from livealign.show.sinks.midi.ports import MidiPort
from livealign.show.sinks.network import (
    DEFAULT_DESTINATION,
    Destination,
    parse_destination,
    parse_listening_address,
)
from livealign.show.sinks.timecode.frames import TimecodePlan
from livealign.show.sources.capture import DeviceSource
from livealign.show.sources.devices import find_device, input_devices
from livealign.show.sources.keyboard import KeyboardSource
from livealign.show.sources.streams import FileSource, PipeSource, Source
from livealign.show.timecodes import reading_of, speed_limits

if TYPE_CHECKING:
    from livealign.show.console.materials import Material
    from livealign.show.console.monitor import Monitor

_VIDEO_SUFFIXES = ".mp4", ".m4v", ".mov", ".webm", ".mkv"


def check_ranges(settings: ShowSettings) -> None:
    """Ask the parts that will use these settings, before the reference is analysed."""
    with blame(settings, "offset"):
        check_offset(settings.offset)
    with blame(settings, "allow"):
        check_senders(listed(settings.allow))


def make_source(settings: ShowSettings) -> Source:
    is_pipe = str(settings.input) == "-"
    with blame(settings, "input"):
        if settings.input and settings.device is not None:
            raise InputError("There is both an input file and a device. Give one of them.")
        if settings.midi_input and any(getattr(settings, x) is not None for x in INPUTS[:2]):
            raise InputError("There is both a MIDI input and an audio input. Give one of them.")
        if is_pipe and not settings.pcm:
            raise InputError("Raw audio has no header. Describe it, as in --pcm s16le:48000:2.")
    with blame(settings, "track"):
        if settings.track is not None and (is_pipe or not settings.input):
            raise InputError("Only an input file has tracks. Give one, or choose a channel.")
    with blame(settings, "pcm"):
        if settings.pcm and not is_pipe:
            raise InputError("A PCM format describes standard input. Add --input -.")
        if settings.pcm:
            return PipeSource(settings.pcm, channel=settings.channel)
    if settings.midi_input:
        with blame(settings, "channel"):
            return KeyboardSource(settings.midi_input, channel=settings.channel)
    if settings.input:
        with blame(settings, "input"):
            file = open_sound(path := Path(settings.input), track=settings.track)
        with blame(settings, "channel"):
            if settings.channel is not None:
                file = open_sound(path, channel=settings.channel, track=settings.track)
            return FileSource(file, fast=settings.fast)
    with blame(settings, "device"):
        query = None if settings.device is None else str(settings.device)
        device = find_device(input_devices(), query)
    with blame(settings, "channel"):
        return DeviceSource(device, channel=settings.channel)


def make_destinations(settings: ShowSettings) -> list[Destination]:
    with blame(settings, "osc"):
        destinations = [parse_destination(text) for text in listed(settings.osc)]
    return destinations or ([] if settings.fast or settings.output else [DEFAULT_DESTINATION])


def warn_of_rush(
    settings: ShowSettings, addressees: Sequence[Destination], ports: Sequence[MidiPort] = ()
) -> bool:
    """Warn if a whole show would reach a real desk within seconds, and return whether it would."""
    elsewhere = [str(each) for each in addressees if each.is_elsewhere]
    elsewhere += [str(each) for each in ports if not each.is_virtual]
    if elsewhere and settings.fast:
        warnings.warn(
            f"--fast will send the whole show to {', '.join(elsewhere)} within seconds. "
            "If that is a real desk, stop now and leave out --fast.",
            stacklevel=4,
        )
    return bool(elsewhere) and settings.fast


def make_transport(repertoire: Repertoire, plan: TimecodePlan | None) -> Transport | None:
    settings = repertoire.pieces[0].settings
    with blame(settings, "midi_clock"):
        if settings.midi_clock and not any(repertoire.grids):
            raise InputError("MIDI clock needs beats, and the reference has none. Add --beats.")
    return Transport(speed_limits(settings)) if plan or settings.midi_clock else None


def make_set_list(
    repertoire: Repertoire, cue_lists: Sequence[CueList], sample_rate: int
) -> SetList:
    pieces, references = repertoire.pieces, repertoire.references
    followed = [pieces[number - 1] for number in references]
    follower = Follower(
        list(references.values()),
        sample_rate=sample_rate,
        key=[each.key for each in followed],
        tuning_cents=[each.tuning for each in followed],
        allow_jumps=[not each.no_jumps for each in followed],
    )
    durations = {number: each.duration for number, each in references.items()}
    joined = zip(pieces, cue_lists, repertoire.grids, strict=True)
    return SetList(
        [
            ShowPiece(x.number, x.name, durations.get(x.number, 0.0), cues, grid)
            for x, cues, grid in joined
        ],
        follower,
    )


def make_bookmark(settings: ShowSettings) -> Bookmark | None:
    """An input file has none, since it starts over. Only the same command finds one again."""
    if settings.input and str(settings.input) != "-":
        return None
    return Bookmark(cache_folder() / "bookmarks" / f"{name_for(Path.cwd(), settings)}.json")


def make_control(
    settings: ShowSettings, engine: Engine, say: Callable[[str], None]
) -> Control | None:
    if settings.control is None:
        return None
    with blame(settings, "control"):
        return Control(
            parse_listening_address(settings.control), listed(settings.allow), engine, say
        )


def make_monitor(
    settings: ShowSettings,
    engine: Engine,
    control: Control | None,
    repertoire: Repertoire,
    plan: TimecodePlan | None,
) -> "Monitor | None":
    if settings.monitor is None:
        for name in ("origin", "pages"):
            with blame(settings, name):
                if getattr(settings, name):
                    raise InputError(f"--{name} is for the monitor. Add --monitor 8080.")
        return None
    # The web server takes a while to import, and many shows have none.
    from livealign.show.console.access import Access, parse_origin
    from livealign.show.console.monitor import Monitor

    with blame(settings, "origin"):
        origins = [parse_origin(each) for each in listed(settings.origin)]
    with blame(settings, "pages"):
        folder = Path(settings.pages) if settings.pages else None
        if folder and not folder.is_dir():
            raise InputError(f"{folder}: is not a folder. Give the one that holds your pages.")
    materials = {x.number: _material(repertoire, x, plan) for x in repertoire.pieces}
    with blame(settings, "monitor"):
        address = parse_listening_address(settings.monitor)
        access = Access(address, settings.token, origins)
        return Monitor(address, access, engine, materials, control=control, folder=folder)


def _material(repertoire: Repertoire, piece: PlannedPiece, plan: TimecodePlan | None) -> "Material":
    from livealign.show.console.materials import Material

    reference = repertoire.references.get(piece.number)
    recording = Path(piece.reference) if piece.reference else None
    video = recording if recording and recording.suffix.lower() in _VIDEO_SUFFIXES else None
    if piece.video:
        with piece.blame("video"):
            if not recording:
                raise InputError("A video chases a reference. Give this piece one.")
            read_start(video := Path(piece.video))
    return Material(
        reference=reference,
        recording=recording,
        channel=piece.reference_channel,
        track=piece.reference_track,
        bars=piece.own_bars,
        score=_drawn_score(piece, reference),
        video=video,
        beat_file=piece.beat_file if piece.beats or not (reference and reference.beats) else None,
        cue_file=piece.cue_file,
        reading_of=partial(reading_of, piece, plan, repertoire),
        timecode_at=partial(plan.format, piece.number) if plan and reference else None,
        fixed_cues=timed_tables(repertoire, piece),
    )


def _drawn_score(piece: PlannedPiece, reference: Reference | None) -> Path | None:
    if not (piece.reference and reference and reference.beats and reference.beats.bars):
        return None
    path = piece.score or Path(piece.reference)
    return path if signature_of(path) == "score" else None
