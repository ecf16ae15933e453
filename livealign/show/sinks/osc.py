"""OSC over UDP, to any number of receivers that may or may not be there."""

from collections.abc import Iterable
from contextlib import suppress

from pythonosc.osc_message_builder import build_msg
from pythonosc.udp_client import UDPClient

from livealign.show.sinks.network import Destination

Argument = float | int | str
Message = tuple[str, *tuple[Argument, ...]]  # An address and its arguments.

MAX_TEXT_CHARACTERS = 2000  # Even at four bytes each, a packet stays under macOS's limit of 9 kB.


class OscSender:
    """Sends each message to every destination, and never blocks or fails."""

    def __init__(self, destinations: Iterable[Destination]) -> None:
        self._clients = [
            UDPClient(*each, allow_broadcast=True) for each in dict.fromkeys(destinations)
        ]

    def send(self, address: str, *arguments: Argument) -> None:
        if not self._clients:
            return
        message = build_msg(
            address, [x[:MAX_TEXT_CHARACTERS] if isinstance(x, str) else x for x in arguments]
        )
        for client in self._clients:
            with suppress(OSError):  # A pulled cable or a closed receiver must not stop the show.
                client.send(message)

    def close(self) -> None:
        for client in self._clients:
            client.close()
