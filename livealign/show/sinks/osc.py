"""OSC over UDP, to any number of receivers that may or may not be there."""

from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache

from pythonosc.osc_message_builder import build_msg
from pythonosc.parsing.osc_types import write_float, write_string

from livealign.show.sinks.network import Destination, open_udp

Argument = float | int | str
Message = tuple[str, *tuple[Argument, ...]]  # An address and its arguments.

MAX_TEXT_CHARACTERS = 2000  # Even at four bytes each, a packet stays under macOS's limit of 9 kB.


class OscSender:
    """Sends each message to every destination, and never blocks or fails."""

    def __init__(self, destinations: Iterable[Destination]) -> None:
        self._sockets = {each: open_udp(each) for each in dict.fromkeys(destinations)}

    def send(self, address: str, *arguments: Argument) -> None:
        if not self._sockets:
            return
        packet = encode(address, *arguments)
        for destination, each in self._sockets.items():
            with suppress(OSError):  # A pulled cable or a closed receiver must not stop the show.
                each.sendto(packet, destination)

    def stream(self, address: str, *arguments: Argument) -> bool:
        """Send a value that a later one makes up for. UDP cannot tell that it failed."""
        self.send(address, *arguments)
        return True

    def close(self) -> None:
        for each in self._sockets.values():
            each.close()


def encode(address: str, *arguments: Argument) -> bytes:
    # Nearly every message is one float, and building those in full costs as much as following.
    if len(arguments) == 1 and isinstance(arguments[0], float):
        return _float_header(address) + write_float(arguments[0])
    cut = [x[:MAX_TEXT_CHARACTERS] if isinstance(x, str) else x for x in arguments]
    return build_msg(address, cut).dgram


@lru_cache
def _float_header(address: str) -> bytes:
    return write_string(address) + write_string(",f")
