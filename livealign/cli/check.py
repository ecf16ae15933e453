"""`livealign check`."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Argument, Exit

from livealign.cli.terminal import printable, progress_bar, say
from livealign.errors import InputError, LivealignError
from livealign.files.signatures import is_notes
from livealign.files.times import format_time
from livealign.frames.bands import SILENCE_DB
from livealign.reference import Reference
from livealign.reference.summary import describe
from livealign.show.doubts import doubts_of_cues, doubts_of_sound
from livealign.show.rig import Rig
from livealign.show.settings import ShowSettings, validated
from livealign.show.sinks.network import Destination, open_udp
from livealign.show.sinks.osc_tcp import TcpSender, connect
from livealign.show.sources.health import ADVICE, Health
from livealign.show.sources.keyboard import KeyboardSource
from livealign.show.sources.streams import PipeSource, Source
from livealign.show.wiring import make_source

_LISTEN_SECONDS, _MAX_WAIT_SECONDS = 0.5, 5.0


def check(
    show: Annotated[
        Path, Argument(metavar="SHOW.toml", help="A show file. Or a score, for its order of bars.")
    ],
) -> None:
    """Look a show over before the doors open. It sends nothing, and fails if it cannot start."""
    if is_notes(show):
        _check_score(show)
        return
    settings = ShowSettings.load(show)
    with progress_bar("Analysing the references") as progress:
        rig = Rig(settings, progress, listens=False)
    for line in (
        *_table(rig),
        *rig.describe_pieces(),
        *rig.cues_understood,
        *rig.outputs.describe(),
    ):
        print(printable(line))
    tcp = [x.destination for x in rig.outputs.receivers if isinstance(x.sender, TcpSender)]
    udp = Counter(rig.addressees) - Counter(tcp)
    trials: list[Callable[[], str]] = [
        partial(_try_source, settings),
        partial(_try_servers, rig),
        *(partial(_try_route, "OSC", each) for each in udp),
        *(partial(_try_tcp, each) for each in dict.fromkeys(tcp)),
        *(partial(_try_route, "Art-Net", each) for each in rig.outputs.artnet),
        *rig.outputs.trials(),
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
    for doubt in (
        *doubts_of_cues(pieces, rig.outputs.tables),
        *rig.doubts_of_timecode(),
        *doubts_of_sound(pieces, rig.references),
    ):
        say(f"Warning: {doubt}")
    print("The show cannot start." if errors else "The show can start.")
    if errors:
        raise Exit(1)


def _check_score(path: Path) -> None:
    reference = Reference.load(path)
    print(printable(f"{path}: {format_time(reference.duration)} long"))
    for line in describe(reference, reference.beats):
        print(printable(f"{path}: {line}"))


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
    if isinstance(source, KeyboardSource):
        with source:
            return f"Opened {source.name}."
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


def _try_tcp(destination: Destination) -> str:
    try:
        connect(destination).close()
    except OSError as error:
        say(
            f"Warning: {destination} does not answer over TCP: {error.strerror or 'timed out'}. "
            "Start the receiver, and check its port."
        )
        return ""
    return f"{destination} takes a connection for OSC over TCP."


def _try_route(protocol: str, destination: Destination) -> str:
    """Connecting a UDP socket sends nothing, but fails if no network leads there."""
    try:
        with open_udp(destination) as probe:
            probe.connect(destination)
    except OSError as error:
        say(f"Warning: {protocol} cannot reach {destination}: {error.strerror}. Check the network.")
        return ""
    return f"{protocol} will go to {destination}."
