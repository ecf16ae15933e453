"""A keyboard coming in and clock going out, through a real JACK server."""

import re
import sys

import mido
import numpy as np
import pytest

from livealign.score.keyboard import Keyboard
from livealign.score.midi import Score, read_midi_score
from livealign.score.synthesis import Note
from tests import scores
from tests.system import (
    livealign,
    need,
    start_livealign,
    wait_until,
)
from tests.timecode import quiet, running

WALTZ = scores.waltz()
PLAYER = """
import ctypes, sys, mido
ctypes.CDLL("libjack.so.0", ctypes.RTLD_GLOBAL)
import supriya_midi as midi
port = midi.MidiOut(midi.RtMidiAPI.UNIX_JACK, "piano")
port.open_virtual_port("keys")
for path in sys.stdin:
    for message in mido.MidiFile(path.strip()).play():
        port.send_message(message.bytes())
"""


def test_live_keys_and_pedal_sound_as_their_file_does(tmp_path):
    notes = [Note(n / 4, n / 4 + 0.1, 60 + n % 3 * 4, 0) for n in range(8)]
    path = scores.write_midi(tmp_path / "a.mid", notes, pedal=[(0.3, 1.2)])
    keyboard, now = Keyboard(), 0.0
    for message in mido.MidiFile(path):
        keyboard.hear(now := now + message.time, bytes(message.bytes()))
    whole = np.concatenate(list(read_midi_score(path).blocks()))
    live = np.concatenate([keyboard.sound(n / 100, 160) for n in range(240)])
    np.testing.assert_allclose(live, whole[: len(live)], atol=1e-4)
    held, dry = (np.std(live[round(at * Score.sample_rate) :][:300]) for at in (0.98, 1.98))
    assert held > 3 * dry


def test_a_midi_file_is_followed_as_exactly_as_its_sound(waltz_path, tmp_path):
    played = scores.play(WALTZ, scores.AS_WRITTEN, sway=0.15, waits={20: 5})
    errors = []
    for live in (
        played.save(tmp_path / "a.wav"),
        scores.write_midi(tmp_path / "a.mid", played.notes),
    ):
        result = livealign(
            "follow", waltz_path, "--input", live, "--fast", "--log", tmp_path / "log"
        )
        assert "Warning" not in result.stderr
        log = np.loadtxt(tmp_path / "log", delimiter=",", skiprows=1, usecols=(0, 1))
        passed = log[np.searchsorted(log[:, 1], np.arange(1, 69) / 2), 0]
        errors.append(np.median(np.abs(passed - played.times[1:])))
    assert errors[1] <= errors[0] + 0.005  # Half a frame.


def test_a_keyboard_is_followed_and_found_again(jack, waltz_path, receiver, tmp_path):
    def plug_in():
        piano = jack.start(sys.executable, "-c", PLAYER)
        wait_until(lambda: "piano:keys" in jack.ports())
        return piano

    def play(piano, bars):
        played = scores.play(WALTZ, bars, speed=1.1)
        piano.tell(scores.write_midi(tmp_path / "a.mid", played.notes))
        wait_until(lambda: (bars[-1], 3) in [x[1:] for x in receiver.messages("/livealign/beat")])

    piano = plug_in()
    assert re.search(r"--midi-input:\n.*piano:keys", livealign("devices", env=None).stdout)
    show = start_livealign("follow", waltz_path, "--midi-input", "piano", "--osc", receiver.address)
    try:
        play(piano, [1, 2])
        piano.close()
        wait_until(lambda: "lost" in receiver.values("/livealign/input"))
        piano = plug_in()
        wait_until(lambda: receiver.values("/livealign/input")[-1] == "ok")
        play(piano, [3, 4])
    finally:
        show.terminate()
        said = show.communicate(timeout=30)[1]
    assert "all zeros" not in said
    sent = [x[1:] for x in receiver.messages("/livealign/beat")]
    assert [x for x in sent if x[1] > 1] == [(bar, beat) for bar in range(1, 5) for beat in (2, 3)]


def test_jack_mclk_dump_reads_the_tempo_and_the_position(jack, waltz_path, tmp_path):
    need("jack_mclk_dump", "jack-midi-clock")
    reader = jack.start("jack_mclk_dump", "-n")
    wait_until(lambda: "mclk" in jack.ports())
    audio = np.concatenate([scores.play(WALTZ, [10, 11, 12, 13], sway=0).audio, quiet(20)])
    with running(waltz_path, audio, tmp_path, midi_clock="mclk", start="bar 10") as show:
        wait_until(lambda: show.position.live_time > 10.5)
    reader.close()
    text = "\n".join(reader.lines)
    # In sixteenths: bar 10 comes after sixteen bars of three beats, and four more are played.
    positions = [int(each, 16) for each in re.findall(r"POS \((\w+)\)", text)]
    assert positions[0] == 16 * 12
    assert 20 * 12 - 4 <= positions[-1] <= 20 * 12 + 4
    assert re.findall(r"EVENT \S+ (\w+)", text)[0] == "continue"
    assert re.findall(r"EVENT \S+ (\w+)", text)[-1] == "stop"
    assert 0 <= 6 * (positions[-1] - positions[0]) - text.count("CLK") < 6 * len(positions)
    tempi = list(map(float, re.findall(r"flt: +([\d.]+)", text)))
    assert np.median(tempi) == pytest.approx(0.8 * scores.BPM, rel=0.1)
