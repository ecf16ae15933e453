import struct
import warnings

import mido
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from livealign import InputError, Reference, read_labels
from livealign.files.midi import read_midi
from livealign.score.midi import read_midi_score

# At 100 ticks a beat: a marker and a note at 0.5 s, which ends at 1.5 s.
NOTE = "64 FF06 01 41  00 903C50  8148 3C00"


def chunk(name, body):
    return name + struct.pack(">I", len(body)) + body


def midi(*tracks, between=b"", kind=1, division=100):
    chunks = (between + chunk(b"MTrk", bytes.fromhex(text)) for text in tracks)
    return chunk(b"MThd", struct.pack(">HHh", kind, len(tracks), division)) + b"".join(chunks)


def in_riff(data):
    body = b"RMIDdata" + struct.pack("<I", len(data)) + data + b"LIST\4\0\0\0INFO"
    return b"RIFF" + struct.pack("<I", len(body)) + body


FILES = {
    "an unknown meta event keeps its wait": midi("32 FF08 01 41  32" + NOTE[2:]),
    "a key of eight sharps": midi("00 FF59 02 0800" + NOTE),
    "a short time signature": midi("00 FF58 01 04" + NOTE),
    "unknown chunks": midi("00 FF2F00", NOTE, between=chunk(b"XFIH", b"odd")),
    "zeros after the end": midi(NOTE + "00 FF2F00 00000000 00"),
    "RMID": in_riff(midi(NOTE)),
    "SMPTE time": midi("00 FF51 03 0F4240" + NOTE, division=-25 * 256 + 8),
}


@pytest.mark.parametrize("name", FILES)
def test_what_is_not_a_note_moves_and_spoils_nothing(tmp_path, name):
    (path := tmp_path / "a.mid").write_bytes(FILES[name])
    assert [(x.start, x.text) for x in read_labels(path)] == [(pytest.approx(0.5), "A")]
    assert read_midi_score(path).duration == pytest.approx(1.5)
    assert Reference.load(path).duration > 1.5


def test_running_status_after_sysex_is_read_and_named(tmp_path):
    (path := tmp_path / "a.mid").write_bytes(midi("00 903C50  00 F0 02 7E F7  64 3C00"))
    with pytest.warns(UserWarning, match="running status after a SysEx"):
        assert read_midi_score(path).duration == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (midi(NOTE)[:-1], "cut short"),
        (midi(NOTE, NOTE, kind=2), "type 2"),
        (midi(NOTE, division=0), "no unit of time"),
        (midi("00 3C50"), "byte 22 is damaged"),
        (midi("00 FF01 7F 41"), "byte 22 is damaged"),
        (midi("FFFFFF7F" + NOTE[2:]), "24 hours"),
    ],
)
def test_a_refusal_names_its_cause(tmp_path, data, words):
    (path := tmp_path / "a.mid").write_bytes(data)
    with pytest.raises(InputError, match=words):
        read_midi_score(path)


def test_times_and_messages_are_those_that_mido_reads(tmp_path):
    rng, file = np.random.default_rng(0), mido.MidiFile()
    for _ in range(3):
        track = file.add_track()
        for status, wait in zip(
            rng.integers(128, 250, 200), rng.integers(0, 300, 200), strict=True
        ):
            if status >= 0xF0:
                track.append(mido.MetaMessage("set_tempo", tempo=int(rng.integers(1, 1 << 21))))
            else:
                data = rng.integers(0, 128, 1 if 0xC0 <= status < 0xE0 else 2).tolist()
                track.append(mido.Message.from_bytes([int(status), *data], time=int(wait)))
    file.save(tmp_path / "a.mid")
    times, events = np.cumsum([each.time for each in file]), read_midi(tmp_path / "a.mid")
    expected = [(t, *x.bytes()[:2]) for t, x in zip(times, file, strict=True) if not x.is_meta]
    found = np.c_[events.seconds, events.status, events.first][events.status < 0xF0]
    np.testing.assert_allclose(found, expected, atol=1e-9)


@settings(max_examples=200)
@given(st.dictionaries(st.integers(4, 70), st.integers(0, 255), max_size=5))
def test_a_damaged_file_gives_sound_or_our_error(tmp_path_factory, changes):
    data = bytearray(midi("00 FF51 03 07A120  00 B0407F  10 E00050", NOTE + "00 F0 01 F7" + NOTE))
    for at, value in changes.items():
        data[at] = value
    (path := tmp_path_factory.getbasetemp() / "fuzz.mid").write_bytes(data)
    with warnings.catch_warnings(action="ignore"):
        try:
            outcome = np.isfinite(next(read_midi_score(path).blocks())).all()
        except InputError as error:
            outcome = str(error).startswith(str(path))
    assert outcome
