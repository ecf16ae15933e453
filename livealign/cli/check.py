"""`livealign check`."""

import socket
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Argument, Exit

from livealign.cli.terminal import printable, progress_bar, say
from livealign.errors import InputError, LivealignError
from livealign.files.times import format_time
from livealign.frames.bands import SILENCE_DB
from livealign.show.doubts import doubts_of_cues, doubts_of_sound
from livealign.show.rig import Rig
from livealign.show.settings import ShowSettings, validated
from livealign.show.sinks.network import Destination
from livealign.show.sources.health import ADVICE, Health
from livealign.show.sources.streams import PipeSource, Source
from livealign.show.wiring import make_source

_LISTEN_SECONDS, _MAX_WAIT_SECONDS = 0.5, 5.0


def check(show: Annotated[Path, Argument(metavar="SHOW.toml", help="A show file.")]) -> None:
    """Look a show over before the doors open. It sends nothing, and fails if it cannot start."""
    settings = ShowSettings.load(show)
    with progress_bar("Analysing the references") as progress:
        rig = Rig(settings, progress, listens=False)
    for line in (*_table(rig), *rig.cues_understood):
        print(printable(line))
    trials: list[Callable[[], str]] = [
        partial(_try_source, settings),
        partial(_try_servers, rig),
        *(partial(_try_route, each) for each in dict.fromkeys(rig.addressees)),
    ]
    errors = 0
    for trial in trials:
        try:
            if line := trial():
                print(printable(line))
        except LivealignError as error:
            errors += 1
            say(f"Error: {error}")
    pieces = rig.set_list.pieces
    for doubt in (*doubts_of_cues(pieces, rig.receivers), *doubts_of_sound(pieces, rig.references)):
        say(f"Warning: {doubt}")
    print("The show cannot start." if errors else "The show can start.")
    if errors:
        raise Exit(1)


def _table(rig: Rig) -> Iterator[str]:
    pieces = rig.set_list.pieces
    width = max(len(each.name) for each in pieces)
    for piece in pieces:
        cues, reference = piece.cue_list.cues, rig.references.get(piece.number)
        length = (
            f"{format_time(piece.duration)} of {reference.content}" if reference else "no reference"
        )
        count = f"{len(cues)} cue{'' if len(cues) == 1 else 's'}"
        if manual := sum(cue.is_manual for cue in cues):
            count += f", {manual} manual"
        yield f"{piece.number:3}  {piece.name:{width}}  {length:>17}  {count}"


def _try_source(settings: ShowSettings) -> str:
    source = make_source(validated(settings))
    if isinstance(source, PipeSource):
        return "The input is standard input, which is not tried."
    samples = _listen(source)
    if not samples.any() and not settings.input:
        say(ADVICE[Health.SILENT])
    level_db = 10 * np.log10(np.mean(np.square(samples)) + 10 ** (SILENCE_DB / 10))
    return f"Heard {source.name} at {level_db:.0f} dB."


def _listen(source: Source) -> np.ndarray:
    blocks: list[np.ndarray] = []
    with source:
        deadline = source.clock() + _MAX_WAIT_SECONDS
        while sum(map(len, blocks)) < _LISTEN_SECONDS * source.sample_rate:
            if source.clock() >= deadline or (block := source.read(deadline)) is None:
                break
            blocks.append(block)
    if not sum(map(len, blocks)):
        raise InputError(f"{source.name}: opens, but gives no sound. Check its cable and driver.")
    return np.concatenate(blocks)


def _try_servers(rig: Rig) -> str:
    with rig.servers() as names:
        return f"The port is free for: {', '.join(names)}." if names else ""


def _try_route(destination: Destination) -> str:
    """Connecting a UDP socket sends nothing, but fails if no network leads there."""
    family = socket.AF_INET6 if ":" in destination.ip_address else socket.AF_INET
    try:
        with socket.socket(family, socket.SOCK_DGRAM) as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            probe.connect(destination)
    except OSError as error:
        say(f"Warning: OSC cannot reach {destination}: {error.strerror}. Check the network.")
        return ""
    return f"OSC will go to {destination}."
