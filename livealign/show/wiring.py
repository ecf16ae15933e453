"""From settings to the parts of a show. Every mistake is found here, before any audio opens."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, get_args

from livealign.audio.files import AudioFile
from livealign.errors import InputError
from livealign.files.times import parse_time
from livealign.labels import Label, read_labels
from livealign.show.engine.cues import CueList, Skipped
from livealign.show.settings import ShowSettings, blame
from livealign.show.showfile import check_keys
from livealign.show.sinks.messages import Template
from livealign.show.sinks.network import DEFAULT_DESTINATION, Destination, parse_destination
from livealign.show.sinks.osc import OscSender
from livealign.show.sinks.publisher import OwnMessage
from livealign.show.sinks.receivers import CUE_FIELDS, Receiver
from livealign.show.sources.capture import DeviceSource
from livealign.show.sources.devices import find_device, input_devices
from livealign.show.sources.streams import FileSource, PipeSource, Source

_CUE_KEYS = {"time": str | float | int, "label": str, "osc": str | list | tuple, "to": str}


def listed(value: str | Sequence[str]) -> Sequence[str]:
    return [value] if isinstance(value, str) else value


def make_source(settings: ShowSettings) -> Source:
    is_pipe = str(settings.input) == "-"
    with blame(settings, "input"):
        if settings.input and settings.device is not None:
            raise InputError("There is both an input file and a device. Give one of them.")
        if is_pipe and not settings.pcm:
            raise InputError("Raw audio has no header. Describe it, as in --pcm s16le:48000:2.")
        file = AudioFile(settings.input) if settings.input and not is_pipe else None
    with blame(settings, "pcm"):
        if settings.pcm and not is_pipe:
            raise InputError("A PCM format describes standard input. Add --input -.")
        if settings.pcm:
            return PipeSource(settings.pcm, channel=settings.channel)
    if file:
        with blame(settings, "channel"):
            return FileSource(file, channel=settings.channel, fast=settings.fast)
    with blame(settings, "device"):
        query = None if settings.device is None else str(settings.device)
        device = find_device(input_devices(), query)
    with blame(settings, "channel"):
        return DeviceSource(device, channel=settings.channel)


def make_destinations(settings: ShowSettings) -> list[Destination]:
    with blame(settings, "osc"):
        destinations = [parse_destination(text) for text in listed(settings.osc)]
    return destinations or ([] if settings.fast or settings.output else [DEFAULT_DESTINATION])


def make_receivers(settings: ShowSettings) -> list[Receiver]:
    tables = enumerate(settings.output)
    return [Receiver(table, partial(blame, settings, "output", n)) for n, table in tables]


def make_cue_list(settings: ShowSettings) -> CueList:
    with blame(settings, "cues"):
        labels = read_labels(settings.cues) if settings.cues else []
    for index, table in enumerate(settings.cue):
        check_keys(table, _CUE_KEYS, partial(blame, settings, "cue", index))
        with blame(settings, "cue", index, "time"):
            if (time := _time_of(table)) is not None:
                labels.append(Label(time, time, table.get("label", "")))
    with blame(settings, "skipped"):
        if settings.skipped not in get_args(Skipped):
            raise InputError(f"skipped cannot be {settings.skipped!r}. Give none, last or all.")
    return CueList(sorted(labels, key=lambda label: label.start), skipped=settings.skipped)


def make_own_messages(
    settings: ShowSettings, cue_list: CueList, sender: OscSender, receivers: Sequence[Receiver]
) -> dict[int, list[OwnMessage]]:
    """Return, for each cue's number, the messages that the show file gives it."""
    numbers, messages = defaultdict(list), defaultdict(list)
    for cue in cue_list.cues:
        for time in (cue.time, None):
            numbers[time, cue.label].append(cue.number)
    for index, table in enumerate(settings.cue):
        blame_key = partial(blame, settings, "cue", index)
        with blame_key("label"):
            if not (found := numbers[_time_of(table), table.get("label", "")]):
                raise InputError("no cue has this label. Check its spelling, or give it a time.")
        with blame_key("to"):
            senders = [x.sender for x in receivers if x.name == table.get("to", x.name)]
            if "to" in table and not senders:
                raise InputError(f"no output is named {table['to']!r}. Give one that name.")
        with blame_key("osc"):
            for number in found if "osc" in table else ():
                template = Template.parse(table["osc"], CUE_FIELDS)
                messages[number].append(
                    OwnMessage(template, senders + [sender] * ("to" not in table))
                )
    return messages


def _time_of(table: Mapping[str, Any]) -> float | None:
    return parse_time(str(table["time"])) if "time" in table else None
