"""An OSC receiver on loopback that keeps the positions it is sent. The demo listens with it."""

import socket
from threading import Thread
from typing import Self

from pythonosc.osc_message import OscMessage, ParseError

from livealign.show.network import Destination

_POLL_SECONDS = 0.1


class Listener:
    """Collects `/livealign/position` inside a `with` block."""

    def __init__(self) -> None:
        self.positions: list[float] = []
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.settimeout(_POLL_SECONDS)
        self.destination = Destination(*self._socket.getsockname())
        self._thread, self._is_closing = Thread(target=self._run), False

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._is_closing = True
        self._thread.join()
        self._socket.close()

    def _run(self) -> None:
        while True:
            try:
                message = OscMessage(self._socket.recv(1024))
            except (TimeoutError, ParseError):
                if self._is_closing:
                    return
            else:
                if message.address == "/livealign/position":
                    self.positions += message.params
