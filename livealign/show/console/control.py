"""Remote control over OSC."""

import re
import time
from collections.abc import Callable, Iterator, Sequence
from ipaddress import ip_address, ip_network

from pythonosc.osc_message import OscMessage, ParseError

from livealign.errors import InputError
from livealign.show.engine.commands import (
    Arm,
    Back,
    Blank,
    Command,
    Go,
    Goto,
    Hold,
    NextPiece,
    Nudge,
    Offset,
    Reload,
    Reset,
)
from livealign.show.engine.engine import Engine, FaultyCuesError
from livealign.show.sinks.network import Destination, UdpServer

MAX_PACKET_BYTES, MAX_PACKETS_PER_SECOND = 4096, 500

_BUTTONS: dict[str, Command] = {
    "go": Go(),
    "back": Back(),
    "hold": Hold(True),
    "resume": Hold(False),
    "reset": Reset(),
    "reload": Reload(),
}
_BUNDLE = b"#bundle\0"
# Checked first, since python-osc prints a warning for each type that it does not know.
_MESSAGE = re.compile(rb"/livealign/[a-z]+\0{1,4}(,[ifsdhTF]?\0.*)?", re.DOTALL)


def perform(engine: Engine, action: object, arguments: Sequence[object]) -> None:
    """Send the command for an action that came from outside, or raise an `InputError`."""
    match action, arguments:
        case "goto", [str() | int() | float() as target] if not isinstance(target, bool):
            engine.send(Goto(target))
        case "arm", [0 | 1 as armed]:
            engine.send(Arm(bool(armed)))
        case "blank", [0 | 1 as blank]:
            engine.send(Blank(bool(blank)))
        case "piece", [str() | int() as target] if not isinstance(target, bool):
            engine.send(NextPiece(target))
        case "piece", [float(number)] if number.is_integer():  # Many desks send only floats.
            engine.send(NextPiece(int(number)))
        case "nudge", [int() | float() as seconds]:
            engine.send(Nudge(seconds))
        case "offset", [int() | float() as seconds]:
            engine.send(Offset(seconds))
        case str(name), [0] if name in _BUTTONS:
            pass  # A button sends 1 as it goes down, and 0 as it comes up.
        case str(name), [] | [int() | float()] if name in _BUTTONS:
            engine.send(_BUTTONS[name])
        case _:
            raise InputError("Unknown action, or the wrong arguments for it.")


class Control(UdpServer):
    """Obeys the control port.

    Attributes
    ----------
    ignored : int
        Packets that were malformed, asked for the impossible, or came from a stranger.
    """

    def __init__(
        self,
        address: Destination,
        allowed: Sequence[str],
        engine: Engine,
        say: Callable[[str], None],
    ) -> None:
        if not address.is_loopback and not allowed:
            raise InputError(
                f"Anyone could control the show on {address}. Name the senders with --allow."
            )
        super().__init__(address)
        self._allowed = [ip_network(each, strict=False) for each in allowed]
        self._engine, self._say, self.ignored = engine, say, 0

    def receive(self, packet: bytes, sender: str) -> None:
        try:
            self._obey(packet, sender)
        except (ParseError, ValueError):
            self.ignored += 1
        time.sleep(1 / MAX_PACKETS_PER_SECOND)  # A flood then fills a buffer, not the processor.

    def names(self, sender: str) -> bool:
        """Tell whether an IP address is among those that are allowed by name."""
        address = ip_address(sender)
        # A socket on [::] hears IPv4 too, from addresses such as ::ffff:10.0.0.7.
        forms = address, getattr(address, "ipv4_mapped", None) or address
        return any(x in each for each in self._allowed for x in forms)

    def _obey(self, packet: bytes, sender: str) -> None:
        if (self._allowed and not self.names(sender)) or len(packet) > MAX_PACKET_BYTES:
            raise ValueError("not ours to read")
        for message in list(_messages(packet)):
            action = message.address.removeprefix("/livealign/")
            try:
                perform(self._engine, action, message.params)
            except FaultyCuesError as error:  # The packet was right, and its sender has no screen.
                self._say(f"Error: {error}")


def check_senders(allowed: Sequence[str]) -> None:
    for each in allowed:
        try:
            ip_network(each, strict=False)
        except ValueError:
            raise InputError(
                f"Cannot read {each!r} as a sender. "
                "Write an IP address, or a range like 10.0.0.0/24."
            ) from None


def _messages(packet: bytes) -> Iterator[OscMessage]:
    """Yield a packet's messages. A bundle's time tag is ignored."""
    if not packet.startswith(_BUNDLE):
        if len(packet) % 4 or not _MESSAGE.fullmatch(packet):
            raise ValueError("not one of our messages")
        yield OscMessage(packet)
        return
    at = len(_BUNDLE) + 8
    while at != len(packet):
        size = int.from_bytes(packet[at : at + 4])
        if at + 4 + size > len(packet):
            raise ValueError("the bundle is cut short")
        yield from _messages(packet[at + 4 : at + 4 + size])
        at += 4 + size
