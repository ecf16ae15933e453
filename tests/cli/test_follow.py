import os
import re
import signal
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests import stage
from tests.system import (
    COMMAND,
    LOG_AND_RECORD,
    Receiver,
    assert_refused,
    listen,
    livealign,
    need,
    read_table,
    start_livealign,
    unused_port,
    wait_until,
)


def errors(table, take):
    mapped = np.interp(take.live_times, table["live_time"], table["reference_time"])
    return np.abs(mapped - take.reference_times)


def test_log_recording_and_refined_map_share_one_time_axis(
    reference_path, take, take_path, tmp_path
):
    assert livealign("prepare", reference_path, "-o", tmp_path / "ref.npz").returncode == 0
    outputs = *LOG_AND_RECORD, "--refine", "map.csv"
    result = livealign("follow", "ref.npz", "--input", take_path, "--fast", *outputs, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert "following" in result.stderr
    assert "\x1b" not in result.stderr
    assert result.stdout == ""
    log = read_table(tmp_path / "log.csv")
    assert log.dtype.names == ("live_time", "reference_time", "tempo", "confidence", "state")
    assert len(log) == len(take.audio) * 100 // stage.RATE
    assert np.median(errors(log, take)) < 0.05
    assert np.median(errors(read_table(tmp_path / "map.csv"), take)) < 0.02
    recorded, played = soundfile.read(tmp_path / "in.wav"), soundfile.read(take_path)
    np.testing.assert_equal(recorded, played)


def test_a_shortened_file_gives_the_same_earlier_rows(reference_path, take_path, tmp_path):
    audio, rate = soundfile.read(take_path)
    logs = []
    for samples in (len(audio), 412_345, 98_765):
        soundfile.write(tmp_path / "in.wav", audio[:samples], rate)
        arguments = "--input", "in.wav", "--fast", "--log", "log.csv"
        assert livealign("follow", reference_path, *arguments, cwd=tmp_path).returncode == 0
        logs.append((tmp_path / "log.csv").read_text().splitlines())
        assert logs[-1] == logs[0][: 1 + samples * 100 // rate]


def test_start_channel_and_refine_without_a_recording(reference_path, tmp_path):
    take = stage.perform(1.0, (32, 48))
    wrong = stage.perform(1.0, (0, 20)).audio[: len(take.audio)]
    soundfile.write(tmp_path / "in.wav", np.column_stack([wrong, take.audio]), stage.RATE)
    options = "--channel", 2, "--start", "0:16.4", "--log", "log.csv", "--refine", "map.csv"
    result = livealign(
        "follow", reference_path, "--input", "in.wav", "--fast", *options, cwd=tmp_path
    )
    assert result.returncode == 0, result.stderr
    for name in ("log.csv", "map.csv"):
        assert errors(read_table(tmp_path / name), take).max() < 0.3
    assert {path.name for path in tmp_path.iterdir()} == {"in.wav", "log.csv", "map.csv"}


def test_every_receiver_is_served_though_one_is_absent(reference_path, receiver, tmp_path):
    path = stage.perform(0.3, (0, 4)).save(tmp_path / "in.wav")
    with closing(Receiver()) as second:
        absent = f"127.0.0.1:{unused_port()}"
        osc = "--osc", absent, "--osc", receiver.address, "--osc", second.address
        assert livealign("follow", reference_path, "--input", path, *osc).returncode == 0
    receiver.close()
    times, positions = np.transpose(receiver.messages("/livealign/position"))
    assert second.values("/livealign/position") == positions.tolist()
    assert positions[-1] > 2
    assert np.median(np.diff(times)) == pytest.approx(1 / 60, rel=0.15)


def test_oscdump_reads_every_message(reference_path, reference, tmp_path):
    need("oscdump", "liblo-tools")
    take, port = stage.perform(0.5, (0, 8), (40, 48)), unused_port()
    with (tmp_path / "dump").open("w") as dump:
        reader = subprocess.Popen(["oscdump", "-L", str(port)], stdout=dump, stderr=dump)
        try:
            arguments = "--input", take.save(tmp_path / "in.wav"), "--osc", f"127.0.0.1:{port}"
            assert livealign("follow", reference_path, *arguments).returncode == 0
        finally:
            reader.terminate()
            reader.wait()
    messages = {}
    for line in (tmp_path / "dump").read_text().splitlines():
        _, address, types, *values = line.split()
        messages.setdefault((address.removeprefix("/livealign/"), types), []).append(values)
    floats = {(name, "f") for name in ("position", "progress", "tempo", "confidence", "level")}
    assert set(messages) == floats | {
        ("following", "i"),
        ("state", "s"),
        ("input", "s"),
        ("jump", "ff"),
    }
    positions, progress = (
        np.ravel(messages[n, "f"]).astype(float) for n in ("position", "progress")
    )
    np.testing.assert_allclose(progress[:300] * reference.duration, positions[:300], atol=1e-3)
    [(before, after)] = np.array(messages["jump", "ff"], float)
    assert 4 < before < 7
    assert 19.5 < after < 22
    assert messages["state", "s"][0] == ['"waiting"']
    assert messages["state", "s"].count(['"following"']) >= 6  # The heartbeat.


def test_a_real_audio_stream_is_followed(reference_path, sound_server, receiver, tmp_path):
    env, take = sound_server.env, stage.perform(1.0, (0, 24))
    assert re.search(r"\d+  pulse ", livealign("devices", env=env).stdout)
    assert_refused(livealign("follow", reference_path, "--device", "desk", env=env), "'desk'")
    process = listen(reference_path, sound_server, receiver, tmp_path)
    try:
        sound_server.play(take.save(tmp_path / "take.wav"))
    finally:
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=30)
    assert process.returncode == 0

    receiver.close()
    times, positions = np.transpose(receiver.messages("/livealign/position"))
    assert np.diff(positions).min() >= 0
    assert np.median(np.diff(times)) == pytest.approx(1 / 60, rel=0.15)
    # When playing began is not known here, but every note must be passed equally long after it.
    delays = times[np.searchsorted(positions, take.reference_times)] - take.live_times
    assert np.quantile(np.abs(delays - np.median(delays)), 0.8) < 0.1
    again = "--input", "in.wav", "--fast", "--log", "again.csv"
    assert livealign("follow", reference_path, *again, cwd=tmp_path).returncode == 0
    assert (tmp_path / "again.csv").read_text() == (tmp_path / "log.csv").read_text()


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_with_every_file_complete(
    reference_path, take_path, receiver, tmp_path, number
):
    outputs = *LOG_AND_RECORD, "--refine", "map.csv"
    arguments = "--input", take_path, "--osc", receiver.address, *outputs
    process = start_livealign("follow", reference_path, *arguments, cwd=tmp_path)
    wait_until(lambda: max(receiver.values("/livealign/position"), default=0) > 7)
    process.send_signal(number)
    assert "Traceback" not in process.communicate(timeout=120)[1]
    assert process.returncode == 0
    seconds, wav = soundfile.info(tmp_path / "in.wav").duration, (tmp_path / "in.wav").read_bytes()
    assert 3 < seconds < 20
    assert int.from_bytes(wav[4:8], "little") == len(wav) - 8
    assert read_table(tmp_path / "log.csv")["live_time"][-1] == pytest.approx(seconds, abs=0.01)
    assert read_table(tmp_path / "map.csv")["live_time"][-1] == pytest.approx(seconds, abs=0.1)


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_display_that_redraws(reference_path, receiver, tmp_path):
    path = stage.perform(0.3, (0, 4)).save(tmp_path / "in.wav")
    ours, theirs = os.openpty()
    command = [*COMMAND, "follow", reference_path, "--input", path, "--osc", receiver.address]
    process = subprocess.Popen(command, stderr=theirs, env=os.environ | {"TERM": "xterm"})
    os.close(theirs)
    screen = b""
    with suppress(OSError):
        while chunk := os.read(ours, 4096):
            screen += chunk
    os.close(ours)
    assert process.wait() == 0
    assert screen.count(b"confidence") > 5
    for shown in (b"following", b"0:01.", b"%", b"tempo", b" dB", b"\x1b[1A"):
        assert shown in screen


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_log_that_cannot_be_written_does_not_stop_the_show(reference_path, take_path):
    result = livealign(
        "follow", reference_path, "--input", take_path, "--fast", "--log", "/dev/full"
    )
    assert result.returncode == 1
    assert "No space left" in result.stderr
    assert "ended" in result.stderr.splitlines()[-1]
    assert "Traceback" not in result.stderr


@pytest.mark.parametrize("side", ["reference", "input"])
@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "no such file"), (b"", "empty"), (b"some text\n" * 99, "decoded"), (0, "no audio")],
)
def test_a_bad_file_gets_one_line(reference_path, take_path, tmp_path, side, content, cause):
    bad = tmp_path / "[bad].wav"
    if isinstance(content, bytes):
        bad.write_bytes(content)
    elif content is not None:
        soundfile.write(bad, np.zeros(content), 44100)
    first, second = (bad, take_path) if side == "reference" else (reference_path, bad)
    assert_refused(livealign("follow", first, "--input", second, "--fast"), bad, cause)


def test_a_silent_file_gets_one_line(reference_path, take_path, tmp_path):
    soundfile.write(silent := tmp_path / "silent.wav", np.zeros(88200), 44100)
    assert_refused(livealign("follow", silent, "--input", take_path, "--fast"), silent, "is silent")
    result = livealign("follow", reference_path, "--input", silent, "--fast")
    assert result.stderr.startswith(f"Warning: {silent}: is silent. Check")
    assert_refused(livealign("align", reference_path, silent), silent, "is silent")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--osc", "nowhere"), "HOST:PORT"),
        (("--start", "soon"), "as a time"),
        (("--start", "9:00"), "within it"),
        (("--channel", "2"), "no channel 2"),
        (("--log", "missing/log.csv"), "no folder"),
        (("--log", "in.wav"), "already uses"),
        (("--log", "old.wav"), "is a recording"),
        (("--record", "in.wav"), "already uses"),
    ],
)
def test_a_bad_option_gets_one_line_and_destroys_nothing(
    reference_path, take_path, tmp_path, options, words
):
    for name in ("in.wav", "old.wav"):
        (tmp_path / name).write_bytes(take_path.read_bytes())
    arguments = "follow", reference_path, "--input", "in.wav", "--fast", *options
    assert_refused(livealign(*arguments, cwd=tmp_path), words)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [take_path.read_bytes()] * 2


def test_bad_usage_has_exit_code_2(reference_path):
    assert livealign("follow", reference_path, "--fast").returncode == 2


def without_portaudio(*arguments, **options):
    script = (
        "import ctypes.util as u; find = u.find_library;"
        "u.find_library = lambda name: None if 'portaudio' in name else find(name);"
        "from livealign.cli import main; main()"
    )
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, **options)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere PortAudio comes with sounddevice")
def test_without_portaudio_the_remedy_is_named(reference_path):
    for arguments in (["devices"], ["follow", reference_path]):
        assert_refused(without_portaudio(*arguments), "PortAudio", "libportaudio2")


def test_the_demo_measures_small_errors_without_portaudio(tmp_path):
    result = without_portaudio("demo", "--fast", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert int(result.stdout.split()[0]) > 100  # Positions over OSC.
    live_ms, offline_ms = map(int, re.findall(r"median +(\d+) ms", result.stdout))
    assert offline_ms < live_ms < 50
    assert (tmp_path / "livealign-demo/demo.png").read_bytes().startswith(b"\x89PNG")


def test_a_show_file_may_stand_in_place_of_a_reference(reference_path, take_path, tmp_path):
    (tmp_path / "cues.csv").write_text("cue,time,text\n5/10,0:02,Dawn\n")
    (tmp_path / "show.toml").write_text(f"reference = '{reference_path}'\ncues = 'cues.csv'")
    said = livealign("follow", "show.toml", "--input", take_path, "--fast", cwd=tmp_path).stderr
    assert "cues.csv:2: cannot send 5/10 to a desk" in said
    assert "Cue 5/10 at 0:02.0: Dawn" in said
