"""Addresses to send to and to listen on."""

import os
import re
import socket
from contextlib import suppress
from ipaddress import ip_address
from threading import Thread
from typing import NamedTuple, Self

from livealign.errors import InputError

_POLL_SECONDS = 0.1


class Destination(NamedTuple):
    ip_address: str
    port: int

    @property
    def family(self) -> socket.AddressFamily:
        return socket.AF_INET6 if ":" in self.ip_address else socket.AF_INET

    @property
    def is_loopback(self) -> bool:
        return ip_address(self.ip_address).is_loopback

    @property
    def is_elsewhere(self) -> bool:
        """Whether what is sent there may leave this machine."""
        return not self.is_loopback and not ip_address(self.ip_address).is_unspecified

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
            f"Cannot find the host {host!r}. Check its name, or give its IP address."
        ) from None
    return Destination(str(found[0][4][0]), int(match[3]))


def parse_listening_address(value: str | int) -> Destination:
    """Read `PORT`, which means loopback, or `HOST:PORT`. Port 0 stands for any free one."""
    host, _, port = str(value).rpartition(":")
    if not re.fullmatch(r"[0-9]{1,5}", port) or int(port) >= 1 << 16:
        raise InputError(f"Cannot listen on {value!r}. Write PORT or HOST:PORT, up to 65535.")
    return parse_destination(f"{host or '127.0.0.1'}:1")._replace(port=int(port))


def open_udp(destination: Destination) -> socket.socket:
    """Return a socket for sending there, which never blocks."""
    opened = socket.socket(destination.family, socket.SOCK_DGRAM)
    opened.setblocking(False)
    opened.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
    return opened


def bind(address: Destination, kind: socket.SocketKind) -> socket.socket:
    bound = socket.socket(address.family, kind)
    try:
        if kind == socket.SOCK_STREAM and os.name == "posix":  # So that a restart need not wait.
            bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        bound.bind(address)
        if kind == socket.SOCK_STREAM:
            bound.listen()
    except OSError as error:
        bound.close()
        raise InputError(
            f"Cannot listen on {address}: {error.strerror}. Choose another port."
        ) from None
    return bound


class UdpServer:
    """Hands each packet to `receive`, on a thread of its own, inside a `with` block."""

    def __init__(self, address: Destination) -> None:
        self.address, self._is_closing = address, False

    def __enter__(self) -> Self:
        self._socket = bind(self.address, socket.SOCK_DGRAM)
        self._socket.settimeout(_POLL_SECONDS)
        self.address = Destination(*self._socket.getsockname()[:2])
        self._thread = Thread(target=self._run)
        self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._is_closing = True
        self._thread.join()
        self._socket.close()

    def receive(self, packet: bytes, sender: str) -> None:
        raise NotImplementedError

    def _run(self) -> None:
        while not self._is_closing:
            with suppress(OSError):
                packet, sender = self._socket.recvfrom(1 << 16)
                self.receive(packet, sender[0])
