"""Timecode and MIDI as they go out, to real readers. A benchmark has their timing."""

import os
import signal
from itertools import groupby

import numpy as np
import psutil
import pytest

from livealign import ShowSettings
from livealign.show.pieces import plan_pieces
from livealign.show.sinks.timecode.mtc import full_frame, quarter_frames
from livealign.show.sources import midi_driver as driver
from livealign.show.timecodes import plan_timecode
from tests import stage
from tests.system import assert_refused, livealign, start_livealign, wait_until
from tests.timecode import chase, count_frames, quiet, read_ltc, record_sink, running


def cycles(messages):
    """Return the nibbles of each whole run of eight quarter frames."""
    data = [each[1] for each in messages if each[0] == 0xF1]
    runs = (data[at : at + 8] for at in range(len(data)))
    return [[x & 15 for x in run] for run in runs if [x >> 4 for x in run] == [*range(8)]]


def test_xjadeo_chases_a_change_of_tempo_a_pause_and_a_jump(jack, reference_path, tmp_path):
    slow = stage.perform(0.5, (0, 6), speed=0.9).audio[: -stage.RATE]
    first = np.concatenate([slow, stage.perform((6, 13), 2.0, speed=1.3).audio])
    audio = np.concatenate([first, stage.perform((40, 47)).audio, quiet()])
    paused = len(first) / stage.RATE
    player = jack.xjadeo(tmp_path, 25, 30)
    settings = {"mtc": "xjadeo", "timecode_start": "00:00:00:00"}
    with running(reference_path, audio, tmp_path, **settings) as show:
        chase(show, player, 1.5)
        runs = [chase(show, player, 3.5), chase(show, player, paused - 3)]
        chase(show, player, paused - 1)
        assert abs(player.frame() - 25 * stage.written_time(13)) < 25
        assert abs(np.median(chase(show, player, show.position.live_time + 0.4))) <= 2
        show.goto(stage.written_time(40))
        chase(show, player, paused + 1)
        runs.append(chase(show, player, paused + 3))
        wait_until(lambda: player.frame() > 25 * stage.written_time(43))
    player.close()
    assert all(abs(np.median(errors)) <= 2 for errors in runs), runs


@pytest.mark.parametrize(("fps", "code"), [(25, 1), (29.97, 2)])
def test_mtc_and_artnet_have_the_bytes_of_their_specifications(
    jack, receiver, reference_path, take, tmp_path, fps, code
):
    desk = jack.monitor(name := f"desk{code}")
    settings = {"mtc": name, "artnet": receiver.address, "fps": fps, "start": 0}
    audio = np.concatenate([take.audio, quiet()])
    with running(reference_path, audio, tmp_path, timecode_start="17:42:39:18", **settings):
        wait_until(lambda: len(cycles(desk.messages())) >= 4 and len(receiver.packets) >= 8)
    desk.close()
    messages = desk.messages()
    assert messages[0] == bytes([0xF0, 0x7F, 0x7F, 1, 1, 32 * code + 17, 42, 39, 18, 0xF7])
    assert next(each for each in messages if each[0] == 0xF1)[1] >> 4 == 0
    times = [[run[n] + 16 * run[n + 1] for n in (6, 4, 2, 0)] for run in cycles(messages)]
    assert {each[0] for each in times} == {32 * code + 17}
    numbers = np.array([count_frames(fps, 17, *each[1:]) for each in times])
    start = count_frames(fps, 17, 42, 39, 18)
    assert 0 <= numbers[0] - start < 5 * fps
    assert np.diff(numbers).min() == 2
    packets = [packet for _, packet in receiver.packets]
    head = bytes.fromhex("41 72 74 2D 4E 65 74 00 00 97 00 0E 00 00")
    assert {(x[:14], x[18:]) for x in packets} == {(head, bytes([code]))}
    numbers = np.array([count_frames(fps, *x[17:13:-1]) for x in packets])
    assert 0 <= numbers[0] - start < 5 * fps
    assert np.diff(numbers).min() == np.median(np.diff(numbers)) == 1


@pytest.mark.parametrize(("fps", "hours"), [(24, "01"), (25, "21"), (29.97, "41"), (30, "61")])
def test_mtc_carries_each_rate_in_its_hours(fps, hours):
    plan = plan_timecode(plan_pieces(ShowSettings(reference="a.wav", mtc="virtual", fps=fps)))
    number = count_frames(fps, 1, 2, 3, 4)
    assert full_frame(plan, number).hex(" ") == f"f0 7f 7f 01 01 {hours} 02 03 04 f7"
    pieces = b"".join(quarter_frames(plan, number))
    assert pieces[::2] == 8 * b"\xf1"
    assert pieces[1::2].hex(" ") == f"04 10 23 30 42 50 61 7{hours[0]}"


def test_cues_go_out_as_show_control_notes_and_programs(jack, reference_path, tmp_path):
    desk, keys = jack.monitor("lights"), jack.monitor("keys")
    outputs = [
        {"midi": "lights", "list": 1},
        {"midi": "lights", "cue": ["go", "{number}"], "device_id": 5, "command_format": 16},
        {"midi": "virtual:stage", "name": "keys", "channel": 10, "cue": ["note", "{number}"]},
    ]
    cues = [{"time": 9, "number": "12.5", "midi": ["program", 7], "to": "keys"}]
    with running(reference_path, quiet(), tmp_path, output=outputs, cue=cues) as show:
        (port,) = (each for each in jack.ports().split() if each.endswith(":stage"))
        jack.run("jack_connect", port, "keys:input")
        show.go()
        wait_until(lambda: len(keys.messages()) == 3 and len(desk.messages()) == 2)
    assert [each.hex(" ") for each in desk.messages()] == [
        "f0 7f 7f 02 01 01 31 32 2e 35 00 31 f7",
        "f0 7f 05 02 10 01 31 f7",
    ]
    assert [each.hex(" ") for each in keys.messages()] == ["99 01 7f", "c9 07", "89 01 00"]
    assert not show.errors


def test_a_port_that_vanishes_or_hangs_is_taken_up_again_and_gets_no_old_cue(
    jack, receiver, reference_path, tmp_path
):
    desk = jack.monitor("flaky")
    settings = {
        "mtc": "flaky",
        "artnet": receiver.address,
        "timecode_hold": True,
        "output": [{"midi": "flaky", "cue": ["program", "{number}"]}],
        "cue": [{"time": n} for n in (5, 10, 15)],
    }
    with running(reference_path, quiet(), tmp_path, **settings) as show:
        wait_until(desk.messages)
        desk.close()
        wait_until(lambda: show.has_said("lost the MIDI port"))
        show.go()
        wait_until(lambda: show.has_said("MIDI program 1 was not sent"))
        desk = jack.monitor("flaky")
        wait_until(lambda: show.has_said("Found") and desk.messages())
        (child,) = (x for x in psutil.Process().children() if driver.__file__ in x.cmdline())
        os.kill(child.pid, signal.SIGSTOP)
        show.go()
        packets = len(receiver.packets)
        wait_until(lambda: show.has_said("MIDI program 2 was not sent"))
        assert len(receiver.packets) > packets
        wait_until(lambda: show.has_said("Found", 2))
        show.go()
        wait_until(lambda: b"\xc0\x03" in desk.messages())
    assert [each for each in desk.messages() if each[0] == 0xC0] == [b"\xc0\x03"]
    assert len(show.errors) == 2


def test_ports_are_listed_and_checked(jack, reference_path, take_path, tmp_path, monkeypatch):
    desk = jack.monitor("listed")
    assert "listed:input" in livealign("devices", text=True).stdout
    for port, code, words in ("listed", 0, "Opened the MIDI port"), ("absent", 1, ":3: No MIDI"):
        lines = f"reference = '{reference_path}'\ninput = '{take_path}'\nmtc = '{port}'"
        (tmp_path / "show.toml").write_text(lines)
        result = livealign("check", "show.toml", cwd=tmp_path)
        assert (result.returncode, words in result.stdout + result.stderr) == (code, True)
    assert not desk.messages()
    if not os.path.exists("/dev/snd/seq"):  # noqa: PTH110
        monkeypatch.setenv("JACK_DEFAULT_SERVER", jack.variables["JACK_DEFAULT_SERVER"] + "x")
        result = livealign("follow", reference_path, "--input", take_path, "--mtc", "virtual")
        assert_refused(result, "no MIDI system", "install ALSA")


def test_a_sound_card_plays_ltc_on_one_channel_and_is_taken_up_again(
    sound_server, receiver, reference_path, take, tmp_path
):
    def longest_run(samples):
        is_next = np.diff(read_ltc(samples[:, 1], 48000, 25).numbers) == 1
        return max((len([*run]) for is_run, run in groupby(is_next) if is_run), default=0)

    long_take = stage.Take(np.concatenate([take.audio] * 3), None, None, None)
    options = "--ltc", "pulse", "--ltc-channel", 2, "--osc", receiver.address
    source = "--input", long_take.save(tmp_path / "take.wav")
    show = start_livealign("follow", reference_path, *source, *options, env=sound_server.env)
    try:
        for frames in 40, 10:
            recorder, read = record_sink(sound_server, tmp_path / f"{frames}.raw")
            wait_until(lambda read=read, frames=frames: longest_run(read()) >= frames, 60)
            recorder.terminate()
            recorder.wait()
            assert not read()[:, 0].any()
            if frames == 40:
                sound_server.stop()
                positions = len(receiver.packets)
                assert any("LTC has lost channel 2 of pulse" in line for line in show.stderr)
                wait_until(lambda positions=positions: len(receiver.packets) > positions)
                sound_server.start()
    finally:
        show.send_signal(signal.SIGINT)
        said = show.communicate(timeout=60)[1]
    assert "LTC is back" in said
    assert show.returncode == 0
