"""The table reader, as maps and manifests use it. Cue sheets have tests of their own."""

import pytest

from livealign import Alignment, InputError
from livealign.studio.manifest import read_manifest
from tests.labels.sheets import workbook

LOG = "live_time,reference_time,tempo,confidence,state\n1.5,2.0,1,1,following\n"


@pytest.mark.parametrize(
    "content",
    [
        b"Take,2\nLive (MS),ref_time_ms\n1500,2000\n75000,80000\n",
        b"live (48 kHz);reference (25 fps)\n72000;00:00:02:00\n3600000;00:01:20:00\n",
        b'"reference"\t"live"\n"0:02"\t"1,5"\n"1:20"\t"75"\n',
        workbook([["live", "reference"], [1.5, 2], [75, 80]]),
        f"{LOG}75.0,80.0,1,1,Ended".encode(),
        f"{LOG}75.0,80.0,1,1,ended\n76.0,81.0,1,1,end".encode(),
        f"{LOG}75.0,80.0,1,1,ended\n76.0,8".encode(),
    ],
    ids=["ms", "rates", "quoted", "workbook", "no last break", "cut in a word", "cut in a number"],
)
def test_a_map_is_read_in_the_units_of_its_header(tmp_path, content):
    (tmp_path / "map").write_bytes(content)
    alignment = Alignment.load(tmp_path / "map")
    assert alignment.live_time.tolist() == [1.5, 75]
    assert alignment.reference_time.tolist() == [2, 80]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("live (Samples),reference\n100,1\n", r":2: .*samples.*'live \(48000Hz\)'"),
        ("live,reference (bars)\n1,1\n", ":2: .*bars"),
        ("live,reference,live\n1,1,2\n", ":1: .*may both be"),
        ("live,reference\n1,1\n#REF!,2\n", ":3: .*REF"),
        ("live,reference\n-1,1\n", ":2: .*negative"),
        ("live;reference\n1,5;1\n1.200;2\n", ":3: .*1.2 or 1200"),
        ("1,2\nlive,reference\n3,4\n", ":1: .*above the header"),
    ],
)
def test_a_map_with_two_readings_is_refused(tmp_path, text, words):
    (tmp_path / "map").write_text(text)
    with pytest.raises(InputError, match=words):
        Alignment.load(tmp_path / "map")


def test_a_manifest_loses_no_pair_in_silence(tmp_path):
    path = tmp_path / "pairs.txt"
    path.write_text('Tour\t2026\nreference\tlive\na.wav\t"b, c.wav"\n#1 Hit.wav\td.wav\n')
    with pytest.warns(UserWarning, match=r"line 4 \(marked with #\)"):
        [pair] = read_manifest(path)
    assert (pair.reference, pair.live) == (tmp_path / "a.wav", tmp_path / "b, c.wav")
    path.write_text("a.wav,b.wav\nreference,live\nc.wav,d.wav\n")
    with pytest.raises(InputError, match=r":1: .*above the header"):
        read_manifest(path)
