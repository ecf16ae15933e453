"""OSC over TCP, to one receiver that may come and go."""

import select
import socket
import struct
import sys
import time
from collections import deque
from contextlib import suppress
from threading import Event, Lock, Thread

from livealign.show.settings import Framing
from livealign.show.sinks.network import Destination
from livealign.show.sinks.osc import Argument, Message, encode
from livealign.show.sinks.reports import Reports

_CONNECT_SECONDS, _RETRY_SECONDS, _POLL_SECONDS, _PING_SECONDS = 1.0, 0.5, 0.05, 0.5
_MAX_DELAY_SECONDS = 1  # For the other machine to acknowledge what was sent.
_MAX_SILENCE_SECONDS = 2.0  # For the program there to answer a ping.
# Left alone, TCP would deliver everything at once when a pulled cable is back. These options make
# it give up: TCP_USER_TIMEOUT, TCP_RXT_CONNDROPTIME and TCP_MAXRT, with their units in a second.
_GIVE_UP = {"linux": (18, 1000), "darwin": (0x80, 1), "win32": (5, 1)}


def connect(destination: Destination) -> socket.socket:
    opened = socket.create_connection(destination, _CONNECT_SECONDS)
    if opened.getsockname() == opened.getpeername():  # A free port on loopback can meet itself.
        opened.close()
        raise ConnectionRefusedError
    opened.setblocking(False)
    opened.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if give_up := _GIVE_UP.get(sys.platform):
        with suppress(OSError):
            opened.setsockopt(socket.IPPROTO_TCP, give_up[0], give_up[1] * _MAX_DELAY_SECONDS)
    return opened


def frame(packet: bytes, framing: Framing) -> bytes:
    if framing == "length":  # OSC 1.0
        return struct.pack(">i", len(packet)) + packet
    escaped = packet.replace(b"\xdb", b"\xdb\xdd").replace(b"\xc0", b"\xdb\xdc")
    return b"\xc0" + escaped + b"\xc0"  # OSC 1.1: SLIP, with an END on each side.


class TcpSender:
    """Sends at once or never, and does not block. It stays connected inside a `with` block.

    A receiver that has once answered `ping` counts as hung whenever it stops doing so.
    """

    def __init__(
        self, destination: Destination, framing: Framing, ping: Message | None, reports: Reports
    ) -> None:
        self._destination, self._framing, self._ping = destination, framing, ping
        self._reports, self._lock, self._closing = reports, Lock(), Event()
        self._socket: socket.socket | None = None  # Only while the receiver is thought to listen.
        self._recent: deque[tuple[float, str]] = deque(maxlen=64)
        self._answered_at: float | None = None  # Only where there is a ping.
        self._is_missed = False

    def __enter__(self) -> None:
        self._socket = first = self._connect()  # Before the show, so that its first cue is sent.
        self._thread = Thread(target=self._keep_open, args=[first])
        self._thread.start()

    def __exit__(self, *error: object) -> None:
        self._closing.set()
        self._thread.join()

    def send(self, address: str, /, *arguments: Argument) -> None:
        """Send a cue's message, or else report it."""
        name = " ".join([address, *map(str, arguments)])[:80]
        if self.stream(address, *arguments):
            self._recent.append((time.monotonic(), name))
        else:
            self._reports.unsent(name, self._destination)

    def stream(self, address: str, *arguments: Argument) -> bool:
        """Send a value that a later one makes up for, and return whether that was possible."""
        with self._lock:
            if self._socket and not self._write(self._socket, (address, *arguments)):
                self._socket = None  # Half a message may have gone, so this connection is spoilt.
            return self._socket is not None

    def close(self) -> None:
        """The `with` block ends the connection."""

    def _write(self, opened: socket.socket, message: Message) -> bool:
        framed = frame(encode(*message), self._framing)
        try:
            return opened.send(framed) == len(framed)
        except OSError:
            return False

    def _connect(self) -> socket.socket | None:
        try:
            return connect(self._destination)
        except OSError:
            self._miss()
            return None

    def _keep_open(self, opened: socket.socket | None) -> None:
        while True:
            if opened:
                with opened:
                    self._use(opened)
            if self._closing.wait(_RETRY_SECONDS):
                return
            opened = self._connect()

    def _use(self, opened: socket.socket) -> None:
        try:
            self._watch(opened)
        except EOFError:  # It hung up in good order, so it had read all but the very latest.
            sure_until = time.monotonic() - _POLL_SECONDS
        except OSError:
            sure_until = self._answered_at or time.monotonic() - 2 * _MAX_DELAY_SECONDS
            # A reset, so that nothing that still waits here is delivered late.
            linger = struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)
            with suppress(OSError):
                opened.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)
        else:
            return
        finally:
            with self._lock:
                self._socket = None
        self._miss()
        while self._recent:
            sent_at, name = self._recent.popleft()
            if sent_at > sure_until:
                self._reports.unsent(name, self._destination, is_certain=False)

    def _watch(self, opened: socket.socket) -> None:
        """Read the answers away until the show is over, or raise when the receiver is lost."""
        is_up, pinged_at, silent_seconds = self._socket is opened, 0.0, 0.0
        while not self._closing.is_set():
            if self._ping and time.monotonic() - pinged_at > _PING_SECONDS:
                pinged_at = time.monotonic()
                with self._lock:
                    if not self._write(opened, self._ping):
                        raise ConnectionError
            # Counting waits, not reading the clock, so that our own stall is not taken for theirs.
            is_answer = _read_away(opened)
            silent_seconds = 0.0 if is_answer else silent_seconds + _POLL_SECONDS
            if is_answer and self._ping:
                self._answered_at = pinged_at  # What was sent before that ping has been read.
            is_hung = self._answered_at and silent_seconds > _MAX_SILENCE_SECONDS
            if is_hung or (is_up and not self._socket):
                raise ConnectionError
            # The system accepts connections for a program that hangs, so wait for its own word.
            if not is_up and (is_answer or not self._answered_at):
                self._socket, is_up, self._is_missed = opened, True, False
                self._reports.say(f"Connected to {self._destination}.")
        _read_away(opened, 0.0)  # Closing with answers unread would reset, and lose the last cue.

    def _miss(self) -> None:
        if not self._is_missed:
            self._is_missed = True
            self._reports.say(
                f"Warning: {self._destination} does not answer over TCP. "
                "Its cues are lost until it does."
            )


def _read_away(opened: socket.socket, seconds: float = _POLL_SECONDS) -> bool:
    if not select.select([opened], [], [], seconds)[0]:
        return False
    if not opened.recv(1 << 16):
        raise EOFError
    return True
