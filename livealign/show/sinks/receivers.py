"""Receivers that have addresses of their own: a show file's outputs, and the presets for them."""

import tomllib
from dataclasses import asdict
from importlib.resources import files
from typing import Any

from livealign.errors import InputError
from livealign.show.engine.clock import TICKS_PER_SECOND
from livealign.show.engine.dispatch import Delivery
from livealign.show.engine.events import CueFired, Event, Tick
from livealign.show.schema import Blame, checked
from livealign.show.settings import OutputTable
from livealign.show.sinks.messages import CUE_FIELDS, Template
from livealign.show.sinks.network import Destination, parse_destination
from livealign.show.sinks.osc import Argument, Message, OscSender
from livealign.show.sinks.osc_tcp import TcpSender
from livealign.show.sinks.reports import Reports
from livealign.timeline.cue import Cue

PRESETS: dict[str, dict[str, Any]] = tomllib.loads(
    files("livealign.show.sinks").joinpath("presets.toml").read_text()
)

_STREAMS = "position", "progress", "frame"
_PARAMETERS = "layer", "clip", "list", "sequence"
_PRESS_TICKS = TICKS_PER_SECOND // 20  # 50 ms: a receiver that reads once a video frame sees both.


class Receiver:
    """Sends a value only when it changes, so that an operator can take over during a hold."""

    wants = Tick, CueFired
    delivery = Delivery.INLINE

    def __init__(self, table: dict[str, Any], blame: Blame, reports: Reports) -> None:
        output = _with_preset(checked(OutputTable, table, blame), blame)
        keys, self._output = asdict(output), output
        self.name = output.name or output.preset
        self.destination = _destination(output, blame)
        self._parameters = {name: keys[name] for name in _PARAMETERS if keys[name] is not None}
        templates = {}
        for name in filter(keys.get, (*_STREAMS, "cue")):  # An empty one turns the preset's off.
            with blame(name):
                fields = [*self._parameters, *(CUE_FIELDS if name == "cue" else ["piece"])]
                templates[name] = Template.parse(keys[name], fields)
        self._cue = templates.pop("cue", None)
        self._templates, self._piece = templates, 0
        self.is_by_number = bool(self._cue and self._cue.is_by_number)
        self._sent: dict[str, Argument] = {}
        self._ticks = 0
        self._pressed: dict[str, int] = {}  # Addresses, each with the tick of its release.
        self.sender = _sender(output, self.destination, blame, reports)

    def __str__(self) -> str:
        return self.name or str(self.destination)

    def write(self, events: list[Event]) -> None:
        for event in events:
            match event:
                case Tick(seconds=seconds, status=status):
                    self._tick(seconds, status.progress(seconds), status.position.piece)
                case CueFired(cue=cue):
                    self._fire(cue)

    def close(self) -> None:
        self._release(list(self._pressed))
        self.sender.close()

    def message_for(self, cue: Cue) -> Message | None:
        return self._cue.for_cue(cue, self._parameters) if self._cue else None

    def _tick(self, seconds: float, progress: float, piece: int) -> None:
        if piece != self._piece:
            fields = self._parameters | {"piece": piece}
            self._streams = {name: each.fill(fields) for name, each in self._templates.items()}
            self._piece, self._sent = piece, {}
        frame = int(seconds * self._output.fps)
        values = {"position": seconds, "progress": progress, "frame": frame}
        for name, message in self._streams.items():
            if self._sent.get(name) != values[name] and self.sender.stream(*message, values[name]):
                self._sent[name] = values[name]
        self._ticks += 1
        self._release([address for address, due in self._pressed.items() if due < self._ticks])

    def _fire(self, cue: Cue) -> None:
        if not self._cue or not (message := self.message_for(cue)):
            return
        address, *arguments = message
        if address in self._pressed:  # Or the receiver would see no second press.
            self._release([address])
        self.sender.send(address, *arguments)
        if self._output.release and self._cue.arguments == (1,):
            self._pressed[address] = self._ticks + _PRESS_TICKS

    def _release(self, addresses: list[str]) -> None:
        for address in addresses:
            del self._pressed[address]
            is_float = self._cue and isinstance(self._cue.arguments[0], float)
            self.sender.stream(address, 0.0 if is_float else 0)


def _with_preset(keys: dict[str, Any], blame: Blame) -> OutputTable:
    with blame("preset"):
        preset = PRESETS.get(keys["preset"].lower()) if "preset" in keys else {}
        if preset is None:
            raise InputError(f"unknown preset {keys['preset']!r}. Use {', '.join(PRESETS)}.")
    return OutputTable(**preset | keys)


def _sender(
    output: OutputTable, destination: Destination, blame: Blame, reports: Reports
) -> OscSender | TcpSender:
    with blame("ping"):
        ping = Template.parse(output.ping, ()).fill({}) if output.ping else None
        if ping and not output.tcp:
            raise InputError('only TCP has a ping. Add tcp = "slip" or "length".')
    return (
        TcpSender(destination, output.tcp, ping, reports)
        if output.tcp
        else OscSender([destination])
    )


def _destination(output: OutputTable, blame: Blame) -> Destination:
    with blame("port"):
        if output.port is None:
            raise InputError("this output needs a port from 1 to 65535. Write port = 9000.")
    with blame("host"):
        is_bare_ipv6 = ":" in output.host and not output.host.startswith("[")
        host = f"[{output.host}]" if is_bare_ipv6 else output.host
        return parse_destination(f"{host}:{output.port}")
