import socket
from unittest.mock import Mock

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from pythonosc.udp_client import SimpleUDPClient

from livealign import InputError, Show, ShowSettings
from livealign.show.console.control import Control
from livealign.show.sinks.network import Destination
from tests import stage
from tests.stage import RATE, perform, write_cues
from tests.system import FedShow, assert_refused, follow_fast, livealign, wait_until

EVERY_BAR = range(0, stage.BEATS, 4)


def fired(receiver):
    return [int(label.split()[1]) for _, _, label in receiver.messages("/livealign/cue")]


@pytest.fixture
def cues(tmp_path):
    return write_cues(tmp_path / "cues.txt", EVERY_BAR)


@pytest.fixture
def run(reference_path, cues, receiver, tmp_path):
    def run(take, **options):
        """Return each cue that fired, as its beat."""
        common = {"reference": reference_path, "cues": cues, "osc": receiver.address, "fast": True}
        show, heard = (
            Show(ShowSettings(input=take.save(tmp_path / "a.wav"), **common | options)),
            [],
        )
        show.run(on_cue=heard.append)
        receiver.close()
        assert [(x.number, x.label) for x in heard] == [
            x[1:] for x in receiver.messages("/livealign/cue")
        ]
        return fired(receiver)

    return run


def test_cues_fire_once_and_in_order_through_a_pause_a_cut_and_a_repeat(run):
    take = perform(1.0, stage.talk(2), 1.0, (0, 10), 4.0, (10, 18), (36, 50), (20, 30))
    assert run(take) == [0, 4, 8, 12, 16, 36, 40, 44, 48, 20, 24, 28]


@pytest.mark.parametrize(
    ("skipped", "expected"), [("last", [32]), ("all", [12, 16, 20, 24, 28, 32])]
)
def test_skipped_cues_fire_if_the_show_asks(run, skipped, expected):
    assert run(perform(1.0, (0, 9), (36, 42)), skipped=skipped) == [0, 4, 8, *expected, 36, 40]


def test_cues_passed_while_it_was_unsure_are_not_lost(run):
    take = perform(1.0, (0, 38))
    take.audio[7 * RATE : 11 * RATE] = stage.applause(4)
    assert run(take) == list(range(0, 38, 4))


def test_a_cue_before_the_first_sound_fires_at_each_start(run, cues):
    cues.write_text("0\t0\tbeat -1\n")
    assert run(perform(1.0, (0, stage.BEATS), 4.0, (0, 8))) == [-1, -1]


@pytest.mark.parametrize("start", [None, 16.0])
def test_a_cue_in_the_silence_between_movements_is_not_skipped(run, cues, tmp_path, start):
    notes = [
        n._replace(start=n.start + 24 * (n.start >= 24), end=n.end + 24 * (n.start >= 24))
        for n in stage.PIECE
    ]
    soundfile.write(tmp_path / "two.wav", stage.render(stage.score(notes)), RATE)
    write_cues(cues, [31, 48, 52])
    first_movement = () if start else (1.0, (0, 24), stage.applause(4))
    take = perform(*first_movement, 1.0, (24, 32))
    assert run(take, reference=tmp_path / "two.wav", start=start) == [31, 48, 52]


def test_start_takes_a_label_whose_cue_then_fires(run):
    assert run(perform(1.0, (32, 42)), start="Beat 32") == [32, 36, 40]


def test_nothing_fires_while_disarmed(run, receiver):
    assert run(perform(1.0, (0, 10)), disarmed=True) == []
    assert max(receiver.values("/livealign/position")) > 4


@pytest.mark.parametrize("offset", [0.0, 0.3])
def test_an_offset_sends_cues_and_positions_early_at_the_tempo(run, receiver, offset):
    take = perform(1.0, (0, 29), speed=1.5)
    run(take, offset=offset)
    # With --fast, the ticks before a message are its clock.
    packets = [packet for _, packet in receiver.packets]
    ticks = np.cumsum([packet.startswith(b"/livealign/position") for packet in packets])
    times = ticks[[packet.startswith(b"/livealign/cue") for packet in packets]][:8] / 60
    places = stage.written_time(np.arange(0, 29, 4))
    due = np.interp(places, take.reference_times, take.live_times)
    assert np.median(due - times) == pytest.approx(offset, abs=0.1)
    passed = np.searchsorted(receiver.values("/livealign/position"), places) / 60
    assert np.median(due - passed) == pytest.approx(offset, abs=0.1)


def test_the_python_actions_check_their_arguments(reference_path, take_path):
    show = Show(ShowSettings(reference=reference_path, input=take_path, fast=True))
    for misuse in (lambda: show.goto("Coda"), lambda: show.goto(99), lambda: show.offset(np.nan)):
        with pytest.raises(InputError):
            misuse()
    show.goto(10)
    show.hold()
    show.run()
    assert (show.position.state, show.position.reference_time) == ("holding", 10)


def test_remote_control(reference_path, cues, receiver):
    def passage(*beats):
        return perform(0.5, beats).audio[: -RATE // 2]

    with FedShow(reference_path, receiver, "--cues", cues, "--control", 0) as show:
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
    assert "9 control packets were ignored" in show.said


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


def test_a_label_cannot_steer_the_terminal(reference_path, tmp_path):
    (tmp_path / "cues.txt").write_text("1\t1\t\x1b[2J[red]boo\n99\t99\tlate\n")
    said = follow_fast(reference_path, perform(0.5, (0, 4)), tmp_path, "--cues", "cues.txt")
    assert "Cue 1 at 0:01.0:  [2J[red]boo" in said
    assert "will never fire" in said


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
    data, pipeline = bytearray(head * is_bundled + packet), Mock()
    for at, value in changes.items():
        data[at % len(data)] = value
    control = Control(Destination("127.0.0.1", 0), [], pipeline)
    control.receive(bytes(data), "127.0.0.1")
    assert control.ignored + len(pipeline.method_calls) == 1
