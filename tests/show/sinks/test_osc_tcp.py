"""OSC over TCP: to liblo, and to a listener that keeps the bytes."""

import socket
import threading
from contextlib import suppress

import psutil
import pytest

from livealign.show.sinks.network import Destination
from livealign.show.sinks.osc_tcp import TcpSender
from livealign.show.sinks.reports import Reports
from tests.system import livealign, need, unused_port, wait_until
from tests.timecode import Program, quiet, running

CUES = [{"time": 5 * n, "label": f"Cue {n}"} for n in (1, 2, 3)]


class Desk:
    """Takes one connection after another, and answers whatever comes unless it `is_hung`."""

    def __init__(self, port=0):
        self._listener = socket.create_server(("127.0.0.1", port))
        self._listener.settimeout(0.02)
        self.port, self.heard = self._listener.getsockname()[1], b""
        self.is_hung = self.is_ignoring = self._is_closing = False
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self._is_closing = True
        self._thread.join()
        self._listener.close()

    def _run(self):
        while not self._is_closing:
            with suppress(OSError), self._listener.accept()[0] as connection:
                connection.settimeout(0.02)
                self._serve(connection)

    def _serve(self, connection):
        while not self._is_closing:
            with suppress(TimeoutError):
                if not (data := connection.recv(1 << 16)):
                    return
                self.heard += data
                self.is_ignoring = self.is_hung
                if not self.is_ignoring:
                    connection.sendall(b"pong")


def listens(program):
    """Not by connecting: one connection that ends as the next begins confuses liblo."""
    connections = psutil.Process(program.process.pid).net_connections()
    return any(each.status == psutil.CONN_LISTEN for each in connections)


@pytest.mark.parametrize(
    ("framing", "expected"),
    [
        ("length", "00000010 2f616263 00000000 2c690000 00c0db01"),
        ("slip", "c0 2f616263 00000000 2c690000 00dbdcdbdd01 c0"),
    ],
)
def test_each_framing_has_its_bytes_and_is_read_by_liblo(framing, expected):
    need("oscdump", "liblo-tools")

    def send(port):
        with (sender := TcpSender(Destination("127.0.0.1", port), framing, None, reports)):
            sender.send("/abc", 0x00C0DB01)
            sender.send("/abc", 0x00C0DB01)

    reports = Reports(print, print)
    with Desk() as desk:
        desk.is_hung = True
        send(desk.port)
        wait_until(lambda: desk.heard == 2 * bytes.fromhex(expected))
    port = unused_port(socket.SOCK_STREAM)
    liblo = Program("oscdump", "-L", f"osc.tcp://:{port}")
    try:
        wait_until(lambda: listens(liblo))
        with (sender := TcpSender(Destination("127.0.0.1", port), framing, None, reports)):
            sender.send("/abc", 0x00C0DB01)
            wait_until(lambda: liblo.lines)  # It overlooks a second SLIP packet in the same read.
            sender.send("/cue", "Blåst")
            wait_until(lambda: len(liblo.lines) == 2)
    finally:
        liblo.close()
    assert [x.split(" ", 1)[1] for x in liblo.lines] == [f"/abc i {0x00C0DB01}", '/cue s "Blåst"']


def test_a_cue_for_an_absent_receiver_is_reported_and_never_sent(reference_path, tmp_path):
    port = unused_port(socket.SOCK_STREAM)
    output = [{"preset": "qlab-tcp", "port": port}]
    with running(reference_path, quiet(), tmp_path, output=output, cue=CUES) as show:
        show.go()
        wait_until(lambda: show.has_said(f"/cue/1/start was not sent to 127.0.0.1:{port}"))
        for number in 2, 3:
            with Desk(port) as desk:
                wait_until(lambda n=number: show.has_said("Connected", n - 1))
                show.go()
                wait_until(
                    lambda n=number: b"\xc0/cue/%d/start\0\0\0\0,\0\0\0\xc0" % n in desk.heard
                )
            assert desk.heard.count(b"/cue/") == 1
            wait_until(lambda n=number: show.has_said("does not answer", n))


def test_a_receiver_that_hangs_disturbs_no_other_and_is_taken_up_again(
    reference_path, receiver, tmp_path
):
    with Desk() as desk:
        settings = {"output": [{"preset": "eos-tcp", "port": desk.port}], "osc": receiver.address}
        with running(reference_path, quiet(), tmp_path, cue=CUES, **settings) as show:
            wait_until(lambda: desk.heard.count(b"\0\0\0\x10/eos/ping\0\0\0,\0\0\0") > 1)
            desk.is_hung = True
            wait_until(lambda: desk.is_ignoring)
            show.go()
            wait_until(lambda: show.has_said("/eos/cue/1/1/fire "))
            show.go()
            wait_until(lambda: show.has_said("/eos/cue/1/2/fire was not sent"))
            desk.is_hung = False
            wait_until(lambda: show.has_said("Connected"))
            show.go()
            wait_until(lambda: b"/eos/cue/1/3/fire" in desk.heard)
    assert b"/eos/cue/1/2/fire" not in desk.heard
    wait_until(lambda: receiver.values("/livealign/cue") == [1, 2, 3])


def test_a_receiver_that_never_reads_blocks_nothing():
    said = []
    with socket.create_server(("127.0.0.1", 0)) as deaf:
        destination = Destination(*deaf.getsockname())
        with (sender := TcpSender(destination, "slip", None, Reports(said.append, said.append))):
            assert not all(sender.stream("/text", 2000 * "x") for _ in range(100_000))
            wait_until(lambda: any("does not answer" in str(each) for each in said))


def test_check_connects_and_sends_nothing(reference_path, take_path, tmp_path):
    with Desk() as desk:
        head = f"reference = '{reference_path}'\ninput = '{take_path}'\n"
        (tmp_path / "a.toml").write_text(
            f"{head}[[output]]\npreset = 'eos-tcp'\nport = {desk.port}"
        )
        assert "takes a connection" in livealign("check", tmp_path / "a.toml").stdout
    assert not desk.heard
    assert "does not answer over TCP" in livealign("check", tmp_path / "a.toml").stderr
