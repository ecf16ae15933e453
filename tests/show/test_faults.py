"""A bad night, on real parts."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np
import pytest
import soundfile

import livealign as package
from tests import stage
from tests.stage import RATE
from tests.system import (
    COMMAND,
    LOG_AND_RECORD,
    FedShow,
    listen,
    livealign,
    read_table,
    start_livealign,
    wait_until,
)

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs signals, limits and ptys")


def position(receiver):
    return (receiver.values("/livealign/position") or [0])[-1]


def finish(process, folder):
    """End the show. Return what it said, and how long the log and the recording both are."""
    process.send_signal(signal.SIGINT)
    said = process.communicate(timeout=30)[1]
    assert process.returncode == 0, said
    seconds = soundfile.info(folder / "in.wav").duration
    assert read_table(folder / "log.csv")["live_time"][-1] == pytest.approx(seconds, abs=0.011)
    return said, seconds


def test_a_device_that_goes_away_is_reopened(reference_path, sound_server, receiver, tmp_path):
    process, started = listen(reference_path, sound_server, receiver, tmp_path), time.monotonic()
    try:
        sound_server.play(stage.perform(0.5, (0, 8)).save(tmp_path / "a.wav"))
        sound_server.stop()
        wait_until(lambda: receiver.values("/livealign/input").count("lost") >= 3)
        assert receiver.values("/livealign/state")[-2:] == ["searching"] * 2
        sound_server.start()
        wait_until(lambda: receiver.values("/livealign/input")[-1] != "lost")
        sound_server.play(stage.perform(0.5, (16, 26)).save(tmp_path / "b.wav"))
        assert position(receiver) == pytest.approx(stage.written_time(26), abs=1)
    finally:
        elapsed = time.monotonic() - started
        said, seconds = finish(process, tmp_path)
    assert "the input has stopped" in said
    assert seconds == pytest.approx(elapsed, abs=1)


def test_it_catches_up_after_being_suspended(reference_path, sound_server, receiver, tmp_path):
    take = stage.perform(0.5, (0, 28))
    process, started = listen(reference_path, sound_server, receiver, tmp_path), time.monotonic()
    command = "paplay", "--device=stage", take.save(tmp_path / "a.wav")
    try:
        with subprocess.Popen(command, env=sound_server.env):
            wait_until(lambda: position(receiver) > 3)
            process.send_signal(signal.SIGSTOP)
            time.sleep(2)
            process.send_signal(signal.SIGCONT)
    finally:
        elapsed = time.monotonic() - started
        said, seconds = finish(process, tmp_path)
    assert seconds == pytest.approx(elapsed, abs=0.6)
    # Whatever the driver did not keep is counted, and every note keeps its time.
    log, recording = read_table(tmp_path / "log.csv"), soundfile.read(tmp_path / "in.wav")
    rows = np.searchsorted(np.maximum.accumulate(log["reference_time"]), take.reference_times)
    delays = log["live_time"][rows] - take.live_times
    assert np.median(delays[-8:]) == pytest.approx(np.median(delays[:4]), abs=0.4)
    lost = re.search(r"([\d.]+) s of silence", said)
    silent_seconds = np.sum(np.trim_zeros(recording[0]) == 0) / recording[1]
    assert silent_seconds == pytest.approx(float(lost[1]) if lost else 0, abs=0.3)


def test_zeros_and_clipping_each_raise_a_warning(reference_path, take, receiver):
    with FedShow(reference_path, receiver) as show:
        show.feed(np.zeros(4 * RATE))
        show.feed(np.clip(50 * take.audio[: 6 * RATE], -1, 1))
    receiver.close()
    assert "all zeros" in show.said
    assert "keeps clipping" in show.said
    assert {"silent", "clipping"} <= set(receiver.values("/livealign/input"))


def test_raw_pcm_gives_the_log_of_the_same_file(reference_path, take, tmp_path):
    stereo = np.outer(take.audio[: 6 * RATE] * 2**15, (0, 1)).astype("<i2")
    soundfile.write(tmp_path / "a.wav", stereo, RATE)
    (tmp_path / "a.pcm").write_bytes(stereo.tobytes() + b"\1")
    follow = "follow", reference_path, "--fast", "--channel", 2, "--log"
    livealign(*follow, "file.csv", "--input", "a.wav", cwd=tmp_path)
    with (tmp_path / "a.pcm").open("rb") as pcm:
        livealign(
            *follow, "pipe.csv", "--input", "-", "--pcm", f"s16le:{RATE}:2", stdin=pcm, cwd=tmp_path
        )
    assert "following" in (tmp_path / "pipe.csv").read_text()
    assert (tmp_path / "pipe.csv").read_text() == (tmp_path / "file.csv").read_text()


def test_a_full_disk_stops_the_files_but_not_the_show(
    reference_path, take_path, receiver, tmp_path
):
    def fill_disk():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    options = "--fast", "--osc", receiver.address, *LOG_AND_RECORD
    result = livealign(
        "follow", reference_path, "--input", take_path, *options, cwd=tmp_path, preexec_fn=fill_disk
    )
    assert result.returncode == 1
    assert result.stderr.count("cannot be written") == 2
    assert "ended" in result.stderr.splitlines()[-1]
    assert package.Alignment.load(tmp_path / "log.csv").live_time[-1] > 10


def test_after_kill_9_the_files_open(reference_path, take_path, receiver, tmp_path):
    options = "--input", take_path, "--osc", receiver.address, *LOG_AND_RECORD
    process = start_livealign("follow", reference_path, *options, cwd=tmp_path)
    wait_until(lambda: position(receiver) > 5)
    process.kill()
    process.communicate()
    for alignment in (
        package.Alignment.load(tmp_path / "log.csv"),
        package.align(reference_path, tmp_path / "in.wav"),
    ):
        assert alignment.reference_time[-1] > 4


def test_keys_steer_the_show_and_a_closed_terminal_does_not_stop_it(
    reference_path, take_path, receiver, tmp_path
):
    cues = stage.write_cues(tmp_path / "cues.txt", [0, 8, 40])
    ours, theirs = os.openpty()
    command = [*COMMAND, "follow", reference_path, "--input", take_path, "--osc", receiver.address]
    process = subprocess.Popen(
        [*command, "--cues", cues],
        preexec_fn=lambda: os.login_tty(theirs),
        env=os.environ | {"TERM": "xterm"},
    )
    os.close(theirs)
    os.set_blocking(ours, False)

    def press(keys, until):
        os.write(ours, keys)
        screen = bytearray()

        def is_shown():
            with suppress(BlockingIOError):
                screen.extend(os.read(ours, 1 << 16))
            return until in screen

        wait_until(is_shown)

    try:
        press(b"", until=b"Cue 1")
        press(b" a++-", until=b"DISARMED")
        press(b"", until=b"offset +10 ms")
        press(b"gbeat 44\x7f0\n", until=b"0:20.5")
        press(b"aR", until=b"following")
        os.close(ours)
        reached = position(receiver)
        wait_until(lambda: reached + 2 < position(receiver) < 20)
    finally:
        process.terminate()
    assert process.wait(30) == 0
    assert "holding" in receiver.values("/livealign/state")
