"""OSC over UDP, to any number of receivers that may or may not be there."""

import re
import socket
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from pythonosc.osc_message_builder import build_msg
from pythonosc.udp_client import UDPClient

from livealign.errors import InputError


class Destination(NamedTuple):
    ip_address: str
    port: int

    def __str__(self) -> str:
        host = f"[{self.ip_address}]" if ":" in self.ip_address else self.ip_address
        return f"{host}:{self.port}"


DEFAULT_DESTINATION = Destination("127.0.0.1", 9000)


def parse_destination(text: str) -> Destination:
    """Read `HOST:PORT`, and look the host up now, so that no send ever waits for a name."""
    match = re.fullmatch(r"(?:\[([^\s\]]+)\]|([^\s:/]+)):([0-9]{1,5})", text.strip())
    if not match or not 0 < int(match[3]) < 1 << 16:
        raise InputError(
            f"Cannot read {text!r} as an OSC address. "
            "Write HOST:PORT with a port from 1 to 65535, such as 127.0.0.1:9000."
        )
    host = match[1] or match[2]
    # Most receivers listen on IPv4 alone, while `localhost` often means IPv6 first.
    family = socket.AF_INET6 if match[1] else socket.AF_INET
    try:
        found = socket.getaddrinfo(host, None, family, socket.SOCK_DGRAM)
    except (OSError, UnicodeError):
        raise InputError(
            f"Cannot find the OSC host {host!r}. Check its name, or give its IP address."
        ) from None
    return Destination(str(found[0][4][0]), int(match[3]))


class OscSender:
    """Sends each message to every destination, and never blocks or fails."""

    def __init__(self, destinations: Iterable[Destination]) -> None:
        self._clients = [
            UDPClient(*each, allow_broadcast=True) for each in dict.fromkeys(destinations)
        ]

    def send(self, address: str, *arguments: float | int | str) -> None:
        if not self._clients:
            return
        message = build_msg(address, list(arguments))
        for client in self._clients:
            with suppress(OSError):  # A pulled cable or a closed receiver must not stop the show.
                client.send(message)

    def close(self) -> None:
        for client in self._clients:
            client.close()
