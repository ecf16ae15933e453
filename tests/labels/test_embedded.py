import struct

import numpy as np
import pytest
import soundfile

from livealign import InputError, Label, read_labels, write_labels

SOUND = np.random.default_rng(0).uniform(-1, 1, 2000).astype(np.float32)
FORMAT = struct.pack("<HHIIHH", 3, 1, 8000, 32000, 4, 32)


def chunk(name, body, padding=b"\0"):
    return name + struct.pack("<I", len(body)) + body + padding * (len(body) % 2)


def cue(*points):
    """Each point is its id, its position and its sample."""
    packed = (struct.pack("<II4s8xI", key, position, b"data", at) for key, position, at in points)
    return chunk(b"cue ", struct.pack("<I", len(points)) + b"".join(packed))


def name(key, text, kind=b"labl", padding=b"\0"):
    return chunk(kind, struct.pack("<I", key) + text + b"\0", padding)


def wav(*chunks):
    parts = chunk(b"fmt ", FORMAT), chunk(b"data", SOUND.tobytes()), *chunks
    return chunk(b"RIFF", b"WAVE" + b"".join(parts))


ONE = cue((3, 0, 4000))
NAMED = chunk(b"LIST", b"adtl" + name(3, b"Gale"))
LOOP = chunk(b"smpl", bytes(28) + struct.pack("<8I", 1, 0, 3, 0, 4000, 6000, 0, 0))


@pytest.mark.parametrize(
    ("chunks", "end"),
    [
        ([ONE, chunk(b"list", b"adtl" + name(3, b"Gale"))], 0.5),
        ([NAMED, ONE, LOOP], 0.75),
        ([cue((3, 4000, 0)), NAMED], 0.5),
        ([ONE, chunk(b"LIST", b"adtl" + name(3, b"Gale", b"note"))], 0.5),
        ([chunk(b"iXML", b"odd", padding=b""), ONE, NAMED], 0.5),
        ([ONE, chunk(b"LIST", b"adtl" + name(9, b"ab", padding=b"") + name(3, b"Gale"))], 0.5),
    ],
    ids=["lower case", "loop", "position", "note", "no padding", "none within"],
)
def test_markers_are_read_as_recorders_write_them(tmp_path, chunks, end):
    (tmp_path / "a.wav").write_bytes(wav(*chunks))
    assert read_labels(tmp_path / "a.wav") == [Label(0.5, end, "Gale")]


def test_points_that_share_an_id_are_both_kept(tmp_path):
    (tmp_path / "a.wav").write_bytes(wav(cue((0, 0, 4000), (0, 0, 8000))))
    assert [label.start for label in read_labels(tmp_path / "a.wav")] == [0.5, 1]


def test_a_list_of_points_that_is_cut_short_is_refused(tmp_path):
    (tmp_path / "a.wav").write_bytes(wav(cue((1, 0, 4000), (2, 0, 8000)))[:-24])
    with pytest.raises(InputError, match="damaged"):
        read_labels(tmp_path / "a.wav")


@pytest.mark.parametrize("text", ["嵐の夜".encode("shift_jis"), "Гроза".encode("cp1251")])
def test_names_in_a_code_page_come_with_a_warning(tmp_path, text):
    (tmp_path / "a.wav").write_bytes(wav(ONE, chunk(b"LIST", b"adtl" + name(3, text))))
    with pytest.warns(UserWarning, match="not UTF-8"):
        assert read_labels(tmp_path / "a.wav")[0].start == 0.5


def test_rf64_gives_its_markers_and_its_sound(tmp_path):
    soundfile.write(path := tmp_path / "a.wav", SOUND, 8000, "FLOAT", format="RF64")
    path.write_bytes(path.read_bytes() + ONE + NAMED)
    assert read_labels(path) == [Label(0.5, 0.5, "Gale")]
    write_labels([Label(0, 0, "a")], tmp_path / "b.wav", audio=path)
    np.testing.assert_array_equal(soundfile.read(tmp_path / "b.wav", dtype="float32")[0], SOUND)


@pytest.mark.parametrize(("whole", "data"), [(8, 0), (0, 0), (2**32 - 1, 2**32 - 1), (498, 400)])
def test_a_killed_recording_gives_its_markers_and_all_its_sound(tmp_path, whole, data):
    head = b"RIFF" + struct.pack("<I", whole) + b"WAVE" + chunk(b"fmt ", FORMAT) + ONE + NAMED
    half_a_sample = b"\1\2"
    sound = b"data" + struct.pack("<I", data) + SOUND.tobytes() + half_a_sample
    (path := tmp_path / "killed.wav").write_bytes(head + sound)
    assert read_labels(path) == [Label(0.5, 0.5, "Gale")]
    write_labels(labels := [Label(0.125, 0.25, "New")], tmp_path / "b.wav", audio=path)
    assert read_labels(tmp_path / "b.wav") == labels
    np.testing.assert_array_equal(soundfile.read(tmp_path / "b.wav", dtype="float32")[0], SOUND)
