"""A show's receivers, MIDI ports and running timecode, from its settings."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial

from livealign.errors import InputError
from livealign.show.engine.dispatch import Sink
from livealign.show.schema import Blame, checked
from livealign.show.settings import MidiOutputTable, ShowSettings, blame, is_wav, listed
from livealign.show.sinks.midi.cues import MidiCues
from livealign.show.sinks.midi.ports import MidiPort
from livealign.show.sinks.network import Destination, parse_destination
from livealign.show.sinks.osc_tcp import TcpSender
from livealign.show.sinks.receivers import Receiver
from livealign.show.sinks.reports import Reports
from livealign.show.sinks.sound_output import SoundOutput
from livealign.show.sinks.timecode import artnet
from livealign.show.sinks.timecode.frames import TimecodePlan
from livealign.show.sinks.timecode.ltc_device import LtcDevice
from livealign.show.sinks.timecode.midi_clock import MidiClock
from livealign.show.sinks.timecode.mtc import Mtc
from livealign.show.timecodes import ltc_options
from livealign.timeline.beats import BeatGrid

Output = Receiver | MidiCues
_Key = tuple[str, *tuple[str | int, ...]]  # Where a setting is, for `blame`.


class Outputs:
    """Nothing is opened until `opened` or a trial.

    Attributes
    ----------
    tables : list
        One for each `[[output]]`.
    artnet : list of Destination
    """

    def __init__(self, settings: ShowSettings, plan: TimecodePlan | None, reports: Reports) -> None:
        self._settings, self._plan, self._reports = settings, plan, reports
        self._ports: dict[str, tuple[MidiPort, _Key]] = {}
        self.tables = [self._output(n) for n in range(len(settings.output))]
        self._ltc_options = ltc_options(settings)
        with blame(settings, "artnet"):
            self.artnet = list(dict.fromkeys(map(_parse_node, listed(settings.artnet))))
        devices = [each for each in listed(settings.ltc) if not is_wav(each)]
        with blame(settings, "ltc"):
            if not all(map(str.strip, devices)):  # It would match any, even the loudspeakers.
                raise InputError("LTC's output has no name. Give a device, or a .wav file.")
        mtc, clocks = listed(settings.mtc), listed(settings.midi_clock)
        if settings.fast and clocks:
            warnings.warn("With --fast, no MIDI clock is sent.", stacklevel=4)
            clocks = []
        self._clocks = list(dict.fromkeys(self._port(each, ("midi_clock",)) for each in clocks))
        if settings.fast and (devices or mtc or self.artnet):
            warnings.warn("With --fast, timecode goes only to a .wav file.", stacklevel=4)
            devices, mtc, self.artnet = [], [], []
        self._cards = [SoundOutput(each, settings.ltc_channel) for each in dict.fromkeys(devices)]
        self._mtc = list(dict.fromkeys(self._port(each, ("mtc",)) for each in mtc))

    @property
    def receivers(self) -> list[Receiver]:
        return [each for each in self.tables if isinstance(each, Receiver)]

    @property
    def ports(self) -> list[MidiPort]:
        return [port for port, _ in self._ports.values()]

    @contextmanager
    def opened(self) -> Iterator[None]:
        with ExitStack() as stack:
            for port in self.ports:
                self._open_port(port, stack)
            for receiver in self.receivers:
                if isinstance(receiver.sender, TcpSender):
                    stack.enter_context(receiver.sender)
            for card in self._cards:
                self._open_card(card, stack)
            yield

    def transport_sinks(self, grid_of: Callable[[int], BeatGrid | None]) -> Iterator[Sink]:
        """Within `opened`, start each."""
        yield from (MidiClock(port, grid_of) for port in self._clocks)
        if plan := self._plan:
            yield from (LtcDevice(plan, self._ltc_options, x, self._reports) for x in self._cards)
            yield from (Mtc(plan, port) for port in self._mtc)
            yield from (artnet.ArtNet(plan, each) for each in self.artnet)

    def describe(self) -> Iterator[str]:
        """Yield a line for what goes anywhere but to OSC."""
        if plan := self._plan:
            files = [each for each in listed(self._settings.ltc) if is_wav(each)]
            ways = [f"LTC to {each}" for each in (*self._cards, *files)]
            ways += [f"MTC to {each}" for each in self._mtc]
            ways += [f"Art-Net to {each}" for each in self.artnet]
            rate = f"{plan.fps:g} fps{' drop-frame' * plan.counter.is_drop_frame}"
            if ways:
                start = plan.format(min(plan.starts), 0)
                yield f"Timecode at {rate}, from {start}: {'; '.join(ways)}"
        yield from (f"MIDI clock goes to {port}" for port in self._clocks)
        for port in dict.fromkeys(x.port for x in self.tables if isinstance(x, MidiCues)):
            yield f"Cues go to {port}"

    def trials(self) -> Iterator[Callable[[], str]]:
        """Yield a function for each MIDI port and sound card, which opens it and sends nothing."""

        def attempt(opening: Callable[[ExitStack], None], what: object) -> str:
            with ExitStack() as stack:
                opening(stack)
            return f"Opened {what}."

        yield from (partial(attempt, partial(self._open_port, x), x) for x in self.ports)
        yield from (partial(attempt, partial(self._open_card, x), x) for x in self._cards)

    def _output(self, index: int) -> Output:
        table = dict(self._settings.output[index])
        blame_key: Blame = partial(blame, self._settings, "output", index)
        if "midi" not in table:
            return Receiver(table, blame_key, self._reports)
        output = MidiOutputTable(**checked(MidiOutputTable, table, blame_key))
        return MidiCues(output, self._port(output.midi, ("output", index, "midi")), blame_key)

    def _port(self, query: str, key: _Key) -> MidiPort:
        """Sinks that name one port share it, since some systems open a port only once."""
        return self._ports.setdefault(query.casefold(), (MidiPort(query, self._reports), key))[0]

    def _open_port(self, port: MidiPort, stack: ExitStack) -> None:
        with blame(self._settings, *dict(self._ports.values())[port]):
            stack.enter_context(port)

    def _open_card(self, card: SoundOutput, stack: ExitStack) -> None:
        with blame(self._settings, "ltc"):
            stack.enter_context(closing(card)).open()


def _parse_node(text: str) -> Destination:
    match = re.fullmatch(r"([^\s:/]+)(?::([0-9]{1,5}))?", text.strip())
    if not match or not 0 < int(match[2] or artnet.PORT) < 1 << 16:
        raise InputError(
            f"Cannot read {text!r} as an Art-Net address. Write HOST or HOST:PORT, as in 10.0.0.5."
        )
    return parse_destination(f"{match[1]}:{match[2] or artnet.PORT}")
