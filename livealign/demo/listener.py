"""An OSC receiver on loopback that keeps the positions it is sent. The demo listens with it."""

from contextlib import suppress

from pythonosc.osc_message import OscMessage, ParseError

from livealign.show.sinks.network import Destination, UdpServer


class Listener(UdpServer):
    def __init__(self) -> None:
        super().__init__(Destination("127.0.0.1", 0))
        self.positions: list[float] = []

    def receive(self, packet: bytes, sender: str) -> None:
        with suppress(ParseError):
            if (message := OscMessage(packet)).address == "/livealign/position":
                self.positions += message.params
