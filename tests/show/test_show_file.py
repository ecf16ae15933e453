import shutil
import struct
from contextlib import closing

import numpy as np
import pytest
from pythonosc.osc_message import OscMessage

from livealign import InputError, Show, ShowSettings
from livealign.show.sinks.network import Destination
from livealign.show.wiring import make_destinations, warn_of_rush
from tests import stage
from tests.system import Receiver, assert_refused, livealign


@pytest.fixture
def folder(reference_path, tmp_path):
    shutil.copy(reference_path, tmp_path / "song.flac")
    stage.perform(0.5, (0, 6)).save(tmp_path / "take.wav")
    (tmp_path / "cues.txt").write_text('0.5\t0.5\tIntro\n2.5\t2.5\tgo * "now"; Off\n')
    return tmp_path


def show_of(folder, text):
    head = 'reference = "song.flac"\ninput = "take.wav"\nfast = true\ncues = "cues.txt"\n'
    (folder / "show.toml").write_text(head + text)
    return Show(ShowSettings.load(folder / "show.toml"))


def test_a_cue_sheet_is_read_by_the_stated_timecode_and_the_show_says_so(folder):
    (folder / "cues.txt").write_text("TC,Name\n10:00:01:12,Storm\n")
    cues, lines = [], []
    show = show_of(folder, 'fps = 24\ntimecode_start = "10:00:00:00"')
    show.run(on_cue=cues.append, on_message=lines.append)
    assert [(cue.time, cue.label) for cue in cues] == [(1.5, "Storm")]
    assert "1 label, at 0:01.50, from column 'TC', as timecode at 24 fps" in lines[0]


def packets_for(folder, receiver, keys):
    show_of(folder, f"[[output]]\nport = {receiver.port}\n{keys}").run()
    receiver.close()
    return [packet for _, packet in receiver.packets]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ('preset = "qlab"', b"/cue/2/start\0\0\0\0,\0\0\0"),
        ('preset = "eos"\nlist = 3', b"/eos/cue/3/2/fire\0\0\0,\0\0\0"),
        ('preset = "grandMA3"', b"/cmd\0\0\0\0,s\0\0Goto Sequence 1 Cue 2\0\0\0"),
        ('preset = "millumin-columns"', b"/action/launchColumn\0\0\0\0,i\0\0\0\0\0\2"),
        ('cue = "/{label}"', b'/go___"now";_Off\0\0\0\0,\0\0\0'),
        ('cue = ["/c", "Go {label}"]', b"/c\0\0,s\0\0Go go * _now__ Off\0\0"),
        ('cue = ["/c", "{label}", "{time}"]', b'/c\0\0,sf\0go * "now"; Off\0\x40\x20\0\0'),
    ],
)
def test_a_cue_reaches_a_receiver_in_the_bytes_that_it_documents(folder, receiver, keys, expected):
    assert packets_for(folder, receiver, keys)[1:] == [expected]


@pytest.mark.parametrize(
    ("keys", "head", "scale"),
    [
        (
            'preset = "resolume"\nclip = 4',
            b"/composition/layers/1/clips/4/transport/position\0\0\0\0,f",
            None,
        ),
        ('preset = "millumin"', b"/action/goToTime\0\0\0\0,f", 1),
        ('preset = "xjadeo"\nfps = 30', b"/jadeo/seek\0,i", 30),
    ],
)
def test_the_position_reaches_a_receiver_in_its_own_unit(
    folder, reference, receiver, keys, head, scale
):
    packets = packets_for(folder, receiver, keys)
    assert {packet[:-4] for packet in packets} == {head + b"\0\0"}
    values = [struct.unpack(f">{chr(head[-1])}", packet[-4:])[0] for packet in packets]
    assert values == sorted(set(values))
    assert values[-1] / (scale or 1 / reference.duration) == pytest.approx(3.7, abs=0.5)


def test_a_resolume_clip_is_pressed_and_then_let_go(folder, receiver):
    packets = packets_for(folder, receiver, 'preset = "resolume-clips"\nposition = "/p"')
    connect = b"/composition/layers/1/clips/2/connect\0\0\0,i\0\0\0\0\0"
    assert sum(packet.startswith(connect) for packet in packets) == 2
    ticks_between = packets.index(connect + b"\0") - packets.index(connect + b"\1") - 1
    assert 1 <= ticks_between <= 4  # 50 ms, less any tick in which the position stood still.


def test_a_button_is_let_go_before_it_is_pressed_again(folder, receiver):
    (folder / "cues.txt").write_text("1\t1\ta\n1.02\t1.02\tb\n")
    packets = packets_for(folder, receiver, 'cue = ["/go", 1.0]\nrelease = true')
    assert packets == [b"/go\0,f\0\0" + struct.pack(">f", value) for value in (1, 0, 1, 0)]


def test_tables_at_the_time_of_a_cue_join_it(folder, receiver):
    text = f"""start = "House"
    [[output]]
    preset = "qlab"
    port = {receiver.port}
    [[cue]]
    time = 0.5004
    label = "House"
    osc = ["/a", "{{number}}", "{{label}}"]
    [[cue]]
    time = "0:01.5"
    osc = ["/b", "{{number}}"]
    [[cue]]
    time = 1.5
    label = "Pre\\u0301lude"
    [[cue]]
    label = "Pr\\u00e9lude"
    osc = ["/c", "{{number}}"]
    """
    with pytest.warns(UserWarning, match="'House' has the time of 'Intro'") as warned:
        show_of(folder, text).run()
    assert len(warned) == 1
    receiver.close()
    assert [(x.address, *x.params) for x in (OscMessage(p) for _, p in receiver.packets)] == [
        ("/cue/1/start",),
        ("/a", 1, "House"),
        ("/cue/2/start",),
        ("/b", 2),
        ("/c", 2),
        ("/cue/3/start",),
    ]


def test_a_cue_carries_its_own_message(folder, receiver):
    with closing(Receiver()) as lights:
        text = f"""osc = "{receiver.address}"
        [[output]]
        name = "lights"
        port = {lights.port}
        [[cue]]
        label = "Intro"
        osc = ["/house", 0.5]
        to = "lights"
        [[cue]]
        time = "0:01.5"
        label = "Flash"
        osc = ["/strobe", "{{number}}"]
        """
        show_of(folder, text).run()
    receiver.close()
    assert (lights.values("/house"), lights.values("/strobe")) == ([0.5], [2])
    assert (receiver.values("/house"), receiver.values("/strobe")) == ([], [2])
    assert receiver.values("/livealign/cue") == [1, 2, 3]


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("ofset = 0.1", 5, "Did you mean offset"),
        ('offset = "soon"', 5, "a number"),
        ("offset = 0,1", 5, "not TOML"),
        ("offset = 80", 5, "Keep within"),
        ("\nchannel = true", 6, "whole number"),
        ("channel = 2", 5, "no channel 2"),
        ('start = "Coda"', 5, "label"),
        ("key = 40", 5, "semitones"),
        ('skipped = "some"', 5, "all, last or none"),
        ('osc = ["nowhere"]', 5, "HOST:PORT"),
        ('log = "cues.txt"', 5, "already uses"),
        ('log = "show.toml"', 5, "already uses"),
        ("monitor = 99999", 5, "65535"),
        ('allow = "everyone"', 5, "IP address"),
        ("[output]\nport = 1", 5, "a list"),
        ('[[output]]\nport = 1\n[[output]]\nport = 2\npreset = "qlub"', 9, "qlab"),
        ('log = "logs\\tonight.csv"', 5, "backslash.*'single' quotes"),
        ("[[output]]\nprot = 1", 6, "Did you mean port"),
        ("[[output]]\nport = 70000", 6, "port cannot be '70000'. .* from 1 to 65535"),
        ("[[output]]\nport = 1\nfps = nan", 7, "a number from"),
        ("[[cue]]\nlable = 1", 6, "Did you mean label"),
        ('[[output]]\npreset = "xjadeo"', 5, "needs a port"),
        ('[[output]]\nport = 1\nposition = "pos"', 7, "OSC address"),
        ('[[output]]\nport = 1\ncue = "/{nmber}"', 7, "number, label"),
        ('[[output]]\nport = 1\ncue = ["/a", 3000000000]', 7, "32-bit"),
        ('[[cue]]\nlabel = "Outro"\nosc = "/a"', 6, "no cue"),
        ('[[cue]]\ntime = 1\nosc = "/a"\nto = "desk"', 8, "no output"),
    ],
)
def test_a_mistake_is_reported_with_its_line(folder, text, line, words):
    with pytest.raises(InputError, match=rf"show\.toml:{line}: .*{words}"):
        show_of(folder, text)


def test_flags_override_the_file_and_its_paths_are_relative_to_it(folder, receiver):
    text = 'Reference = "song.flac"\r\ndevice = "desk"\r\nlog = "log.csv"\r\nno-jumps = true\r\n'
    text += f'osc = "{receiver.address}"'
    (folder / "show.toml").write_bytes(text.encode("utf-16"))
    arguments = "follow", "--show", folder / "show.toml", "--input", folder / "take.wav", "--fast"
    assert livealign(*arguments, cwd=folder.parent).returncode == 0
    assert "following" in (folder / "log.csv").read_text()
    assert receiver.values("/livealign/position")
    refused = livealign(*arguments, "--key", 40)
    assert_refused(refused, "semitones")
    assert "show.toml" not in refused.stderr


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ({"offset": "soon"}, "offset cannot be 'soon'. Give a number"),
        ({"key": 1.5}, "key cannot be '1.5'. Give a whole number"),
        ({"content": "birdsong"}, "music or speech"),
        ({"osc": [9000]}, "osc cannot be"),
        ({"cue": [{"tmie": 1}]}, "Did you mean time"),
    ],
)
def test_settings_from_python_are_checked_like_the_files(reference_path, setting, words):
    with pytest.raises(InputError, match=words):
        Show(ShowSettings(reference=reference_path, input=reference_path, fast=True, **setting))


def test_python_may_give_values_that_plainly_stand_for_the_declared_ones(folder):
    loose = {"key": 0.0, "channel": np.int64(1), "start": np.float32(0.5), "log": False}
    show = Show(
        ShowSettings(reference=folder / "song.flac", input=folder / "take.wav", fast=1, **loose)
    )
    show.run()
    assert show.position.reference_time == pytest.approx(3.7, abs=0.5)


def test_a_show_sends_to_port_9000_only_if_it_names_nowhere_else():
    def ports(**settings):  # Nothing is sent here.
        return [each.port for each in make_destinations(ShowSettings(**settings))]

    assert ports() == [9000]
    assert ports(osc="127.0.0.1:7") == [7]
    assert ports(fast=True) == ports(output=[{"port": 7}]) == []


def test_a_fast_run_warns_only_of_receivers_on_other_machines():
    # Addresses alone: no socket is opened here.
    here, desk = Destination("127.0.0.1", 1), Destination("192.0.2.1", 8000)
    with pytest.warns(UserWarning, match="whole show to 192.0.2.1:8000 within seconds"):
        assert warn_of_rush(ShowSettings(fast=True), [here, desk])
    assert not warn_of_rush(ShowSettings(fast=True), [here, Destination("::1", 1)])
    assert not warn_of_rush(ShowSettings(), [desk])


def test_a_show_warns_of_a_fast_run_before_it_sends_anything(folder, receiver, monkeypatch):
    monkeypatch.setattr(Destination, "is_elsewhere", True)
    with pytest.warns(UserWarning, match=f"whole show to {receiver.address}"):
        show_of(folder, f'[[output]]\npreset = "qlab"\nport = {receiver.port}')
    assert not receiver.packets


def test_a_long_label_is_cut_in_an_address_as_in_an_argument(folder, receiver):
    (folder / "cues.txt").write_text(f"1\t1\t{'é' * 5000}\n", "utf-8")
    [packet] = packets_for(folder, receiver, 'cue = ["/cue/{label}/start", "{label}"]')
    message = OscMessage(packet)
    assert (message.address, message.params) == (f"/cue/{'é' * 2000}/start", ["é" * 2000])


def test_a_path_may_begin_at_home_or_have_backslashes(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    text = "reference = '~/song.flac'\ncues = 'text\\new.txt'\ninput = '~old.wav'"
    (tmp_path / "a.toml").write_text(text)
    settings = ShowSettings.load(tmp_path / "a.toml")
    assert [settings.reference, settings.cues, settings.input] == [
        tmp_path / name for name in ("home/song.flac", "text/new.txt", "~old.wav")
    ]


def test_an_empty_message_turns_the_presets_off(folder, receiver):
    assert packets_for(folder, receiver, 'preset = "qlab"\ncue = ""') == []


def test_key_tuning_and_no_jumps_reach_the_follower(folder):
    stage.perform(0.5, (0, 8), (48, 56), semitones=2.2).save(folder / "take.wav")
    show = show_of(folder, "key = 2\ntuning = 30\nno_jumps = true")
    assert show.position.key == 2
    show.run()
    assert show.position.tuning_cents == pytest.approx(30)
    assert 3 < show.position.reference_time < stage.written_time(40)
