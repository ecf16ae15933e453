"""OSC over UDP, to any number of receivers that may or may not be there."""

import socket
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache

from pythonosc.osc_message_builder import build_msg
from pythonosc.parsing.osc_types import write_float, write_string

from livealign.show.sinks.network import Destination

Argument = float | int | str
Message = tuple[str, *tuple[Argument, ...]]  # An address and its arguments.

MAX_TEXT_CHARACTERS = 2000  # Even at four bytes each, a packet stays under macOS's limit of 9 kB.


class OscSender:
    """Sends each message to every destination, and never blocks or fails."""

    def __init__(self, destinations: Iterable[Destination]) -> None:
        self._sockets = {each: _open(each) for each in dict.fromkeys(destinations)}

    def send(self, address: str, *arguments: Argument) -> None:
        if not self._sockets:
            return
        packet = _encode(address, *arguments)
        for destination, each in self._sockets.items():
            with suppress(OSError):  # A pulled cable or a closed receiver must not stop the show.
                each.sendto(packet, destination)

    def close(self) -> None:
        for each in self._sockets.values():
            each.close()


def _open(destination: Destination) -> socket.socket:
    opened = socket.socket(destination.family, socket.SOCK_DGRAM)
    opened.setblocking(False)
    opened.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
    return opened


def _encode(address: str, *arguments: Argument) -> bytes:
    # Nearly every message is one float, and building those in full costs as much as following.
    if len(arguments) == 1 and isinstance(arguments[0], float):
        return _float_header(address) + write_float(arguments[0])
    cut = [x[:MAX_TEXT_CHARACTERS] if isinstance(x, str) else x for x in arguments]
    return build_msg(address, cut).dgram


@lru_cache
def _float_header(address: str) -> bytes:
    return write_string(address) + write_string(",f")
