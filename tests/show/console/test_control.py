import socket
from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pythonosc.udp_client import SimpleUDPClient

from livealign.show.console.control import Control
from livealign.show.sinks.network import Destination
from tests import stage
from tests.stage import RATE, perform, write_cues
from tests.system import FedShow, assert_refused, livealign, read_events, wait_until

EVERY_BAR = range(0, stage.BEATS, 4)


def fired(receiver):
    return [int(label.split()[1]) for _, _, label in receiver.messages("/livealign/cue")]


@pytest.fixture
def cues(tmp_path):
    return write_cues(tmp_path / "cues.txt", EVERY_BAR)


def test_remote_control(reference_path, cues, receiver, tmp_path):
    def passage(*beats):
        return perform(0.5, beats).audio[: -RATE // 2]

    with FedShow(
        reference_path, receiver, "--cues", cues, "--control", 0, "--events", tmp_path / "e.csv"
    ) as show:
        host, port = show.address("Remote control").split(":")

        def send(*messages):
            """Send messages, then a go-to whose jump shows that they have all been obeyed."""
            jumps = len(receiver.messages("/livealign/jump"))
            with SimpleUDPClient(host, int(port)) as client:
                for name, value in messages:
                    client.send_message(f"/livealign/{name}", value)
            wait_until(lambda: len(receiver.messages("/livealign/jump")) > jumps)

        show.feed(passage(0, 6))
        send(("goto", "beat 40"))
        show.feed(passage(40, 46))
        send(("hold", []), ("goto", stage.written_time(8)))
        show.feed(passage(8, 14))
        assert receiver.values("/livealign/position")[-1] == stage.written_time(8)
        assert receiver.values("/livealign/state")[-1] == "holding"
        send(("resume", 1), ("hold", 0), ("arm", 0), ("goto", "0:10.5"))
        show.feed(passage(20, 26))
        assert receiver.values("/livealign/position")[-1] > stage.written_time(24)

        malformed = (
            b"",
            b"\xff" * 9,
            b"/livealign/goto\0,s\0\0\xff\xfe\0\0",
            b"/livealign/arm\0\0,z\0\0",
        )
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as raw:
            for packet in (*malformed, b"#bundle\0" + bytes(8) + b"\xff\xff\xff\xfc", bytes(5000)):
                raw.sendto(packet, (host, int(port)))
        send(
            ("goto", np.nan),
            ("goto", "Coda"),
            ("quit", []),
            ("arm", 1),
            ("offset", 0.1),
            ("reset", []),
        )
        show.feed(passage(0, 6))
    receiver.close()
    assert fired(receiver) == [0, 4, 40, 44, 0, 4]
    assert [row[3] for row in read_events(tmp_path / "e.csv", "command")] == [
        *("goto 20.500", "hold", "goto 4.500", "resume", "disarm", "goto 10.500"),
        *("arm", "offset 0.100", "reset"),
    ]
    assert "9 control packets were ignored" in show.said


def test_the_operators_actions(pieces, receiver, tmp_path):
    options = pieces[1]["reference"], "--cues", "A.csv", "--cues", "B.csv", "--events", "e.csv"
    with FedShow(pieces[0]["reference"], receiver, *options, "--control", 0, cwd=tmp_path) as show:
        host, port = show.address("Remote control").split(":")

        def send(*messages):
            """Send messages and a GO, and wait for its cue."""
            count = len(receiver.messages("/livealign/cue"))
            with SimpleUDPClient(host, int(port)) as client:
                for name, value in (*messages, ("go", 1.0), ("go", 0.0)):
                    client.send_message(f"/livealign/{name}", value)
            wait_until(lambda: len(receiver.messages("/livealign/cue")) > count)

        send()
        send(("back", []), ("blank", 1), ("nudge", -0.25))
        send(("piece", "B"))
        send(("piece", 1.0), ("goto", "cue 3"))
        (tmp_path / "A.csv").write_text("time,label\n1,a\n2:7x,b\n3,c\n")
        send(("reload", []))
        (tmp_path / "B.csv").write_text("time,label\n1,new\n")
        (tmp_path / "A.csv").write_text("time,label\n1,a\n")
        send(("reload", []), ("piece", 2))
    labels = [message[2] for message in receiver.messages("/livealign/cue")]
    assert labels == ["A1", "A1", "B1", "A3", "A4", "new"]
    assert [row[3] for row in read_events(tmp_path / "e.csv", "command") if row[3] != "go"] == [
        *("back", "blank", "nudge -0.250", "piece 2", "piece 1", "goto 8.500", "reload", "piece 2")
    ]
    assert "Error: A.csv:3: " in show.said


def test_only_allowed_senders_are_obeyed(reference_path, receiver):
    with FedShow(reference_path, receiver, "--control", 0, "--allow", "127.0.0.2") as show:
        host, port = show.address("Remote control").split(":")
        for sender, seconds in ("127.0.0.1", b"\x41\xa0\0\0"), ("127.0.0.2", b"\x41\x20\0\0"):
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as raw:
                raw.bind((sender, 0))
                bundle = b"#bundle\0" + bytes(8) + b"\0\0\0\x18/livealign/goto\0,f\0\0" + seconds
                raw.sendto(bundle, (host, int(port)))
        wait_until(lambda: receiver.messages("/livealign/jump"))
    assert [message[2] for message in receiver.messages("/livealign/jump")] == [10.0]


@pytest.mark.parametrize(("flag", "remedy"), [("--control", "--allow"), ("--monitor", "--token")])
def test_listening_beyond_loopback_needs_a_guard(reference_path, take_path, flag, remedy):
    arguments = "--input", take_path, "--fast", flag, "0.0.0.0:0"
    assert_refused(livealign("follow", reference_path, *arguments), remedy)


@settings(max_examples=400)
@given(
    st.sampled_from(
        [b"/livealign/goto\0,s\0\0Coda\0\0\0\0", b"/livealign/arm\0\0,d\0\0" + bytes(8)]
    ),
    st.dictionaries(st.integers(0, 47), st.integers(0, 255), max_size=3),
    st.booleans(),
)
def test_any_control_packet_is_obeyed_or_counted(packet, changes, is_bundled):
    head = b"#bundle\0" + bytes(8) + len(packet).to_bytes(4)
    data, engine = bytearray(head * is_bundled + packet), Mock()
    for at, value in changes.items():
        data[at % len(data)] = value
    control = Control(Destination("127.0.0.1", 0), [], engine, print)
    control.receive(bytes(data), "127.0.0.1")
    assert control.ignored + len(engine.method_calls) == 1


@pytest.mark.parametrize(("sender", "ignored"), [("::ffff:127.0.0.2", 0), ("::ffff:127.0.0.3", 1)])
def test_an_ipv4_sender_is_known_on_an_ipv6_socket(sender, ignored):
    control = Control(Destination("::1", 0), ["127.0.0.2"], Mock(), print)
    control.receive(b"/livealign/hold\0", sender)
    assert control.ignored == ignored


@pytest.mark.parametrize(("characters", "ignored"), [(4000, 0), (4100, 1)])
def test_a_packet_that_is_too_long_is_ignored(characters, ignored):
    control = Control(Destination("127.0.0.1", 0), [], Mock(), print)
    control.receive(b"/livealign/goto\0,s\0\0" + b"a" * characters + bytes(4), "127.0.0.1")
    assert control.ignored == ignored
