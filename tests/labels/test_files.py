import struct

import av
import mido
import numpy as np
import pytest
import soundfile

from livealign import InputError, Label, read_labels, write_labels

POINTS = [Label(1.5, 1.5, "Intro"), Label(72.25, 72.25, "Café, quiet")]
SPANS = [Label(1.5, 3.0, "Intro"), Label(72.25, 80.0, "Café, quiet")]
SAMPLES = {
    "audacity": ("1.500000\t3.000000\tIntro\n\\\t200.0\t4000.0\n72,25\t80\tCafé, quiet\n", SPANS),
    "no ends": ("1.5\tIntro\n1:12.25\tCafé, quiet\n", POINTS),
    "instants": ('1.500000000,Intro\n72.250000000,"Café, quiet"\n', POINTS),
    "never quoted": ("1.500000000,Intro\n72.250000000,Café, quiet\n", POINTS),
    "values": ('1.5,0.3,Intro\n72.25,-2,"Café, quiet"\n', POINTS),
    "regions": ('1.5,0,1.5,Intro\n72.25,1,7.75,"Café, quiet"\n', SPANS),
    "plain": ('Label,Start (s),End\nIntro,1.5,3\n"Café, quiet",0:01:12.250,1:20\n', SPANS),
    "semicolons": ("TIME;LABEL\n72,25;Café, quiet\n;\n1,5;Intro\n", POINTS),
    "bare semicolons": ("1,5;Intro\n72,25;Café, quiet\n", POINTS),
    "title": ('Cues, act 1\n\ntime,label\n1.5,Intro\n\n72.25,"Café, quiet"\n', POINTS),
    "reaper": (
        '#,Name,Start,End,Length,Color\nM1,Intro,0:01.500,,,\nR1,"Café, quiet",1:12.250,1:20.000,0:07.750,FF0000\n',  # noqa: E501
        [POINTS[0], SPANS[1]],
    ),
    "srt": (
        "1\n00:00:01,500 --> 00:00:03,000\n<i>Intro</i>\n\n2\n00:01:12,250 --> 00:01:20,000\nCafé, quiet\n",  # noqa: E501
        SPANS,
    ),
    "vtt": (
        "WEBVTT - 1\n\nNOTE a remark\n\nfirst\n00:01.500 --> 00:03.000 line:0\n<v Host>Intro\n\n"
        "NOTE more\n\nsecond\n01:12.250 --> 01:20.000\nCaf&eacute;, quiet\n",
        SPANS,
    ),
    "lrc": (
        "[ti:Song 2]\n[offset:+500]\n[01:12.75]Café, <01:13.00> quiet\n[00:02.0]Intro\n",
        POINTS,
    ),
}
SAVINGS = {
    "utf-8": lambda text: text.encode(),
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "unmarked utf-16": lambda text: text.encode("utf-16-be"),
    "old mac": lambda text: text.replace("\n", "\r").rstrip().encode(),
}


@pytest.mark.filterwarnings("ignore:.*left out column")
@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", SAMPLES)
def test_each_format_is_read_however_it_was_saved(tmp_path, name, saving):
    text, expected = SAMPLES[name]
    (tmp_path / "markers").write_bytes(SAVINGS[saving](text))
    assert read_labels(tmp_path / "markers") == expected


def test_a_western_code_page_is_read_with_a_warning(tmp_path):
    (tmp_path / "a.txt").write_bytes(SAMPLES["no ends"][0].encode("cp1252"))
    with pytest.warns(UserWarning, match=r"a\.txt:2: .*Windows-1252"):
        assert read_labels(tmp_path / "a.txt") == POINTS


@pytest.mark.parametrize("text", ["„Fuß“", "«\xa0Là\xa0»", "Schweiß…", "CAFÉ»", "¡¿Qué?!"])
def test_western_text_is_not_mistaken_for_utf8_or_another_alphabet(tmp_path, text):
    (tmp_path / "a.txt").write_bytes(f"time;label\n1,5;{text}\n".encode("cp1252"))
    with pytest.warns(UserWarning, match=":2: .*Windows-1252"):
        assert read_labels(tmp_path / "a.txt")[0].text == text


def test_accents_are_composed(tmp_path):
    (tmp_path / "a.txt").write_bytes("1.5\tE\u0301te\u0301\n".encode())
    assert read_labels(tmp_path / "a.txt")[0].text == "\xc9t\xe9"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("1\tone\n2\tПляж\n".encode("cp1251"), ":2: .*UTF-8"),
        (b"#,Name,Start\nM1,Intro,5.1.00\n", ":2: .*not beats"),
        (b"1,500,Intro\n12,250,Verse\n", ":1: .*decimal"),
        (b"time,label\n1,5,Intro\n", ":2: .*more cells"),
        (b"Time (Samples),label\n1500,Intro\n", ":2: .*not seconds"),
        (b"time,label\n1.5,Intro\nsoon,Verse\n", ":3: .*'soon'"),
        (b'time,label\n1.5,"Intro\n2,Verse\n', ":2: .*quotation"),
        (b"5\t4\tbackwards\n", ":1: .*ends before"),
        (b"1\n0:01,0 --> 0:02,0\na\n\n2\n0:03,0 -> 0:04,0\nb\n", ":6: .*-->"),
        (b"start;label\n1,5;a\n1.234,5;b\n", ":3: .*'1.234,5'"),
        (b"start,end,label\n#N/A,2,a\n", ":2: .*N/A"),
        (b"1\tCaf\xc3\xa9\n2\tstray \xe9\n", ":2: .*UTF-8"),
        ("1\tあらし\n".encode("shift_jis"), ":1: .*UTF-8"),
        (b"just words\n", "no labels"),
        (b"1\ta\n" * 100_001, "over 100000 labels"),
        (b" " * (17 << 20), "over 16 MB"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_line(tmp_path, content, words):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(InputError, match=rf"a\.csv.*{words}"):
        read_labels(tmp_path / "a.csv")


AWKWARD = ["=1+1", "+x", "-3", "@me", "'=kept", 'a "b"; c', "<b> & co", "12", "日本語", "# one", ""]
AWKWARD += ["x;=2+2", "x; '-1", "[00:09.00] a <00:10.00>", "00:00:01,000 --> 00:00:02,000", '"a"']


@pytest.mark.parametrize("format", ["audacity", "csv", "sonic-visualiser", "reaper", "vtt", "wav"])
def test_labels_read_back_unchanged(tmp_path, format):
    labels = [Label(n + 0.25, n + 1.0, text) for n, text in enumerate(AWKWARD)]
    write_labels(labels, tmp_path / "a", format=format)
    assert read_labels(tmp_path / "a") == labels


@pytest.mark.parametrize("format", ["csv", "sonic-visualiser", "reaper"])
def test_no_cell_that_we_write_is_a_formula(tmp_path, format):
    write_labels([Label(1, 1, text) for text in AWKWARD], tmp_path / "a.csv", format=format)
    cells = (tmp_path / "a.csv").read_text().replace("\n", ",").replace(";", ",").split(",")
    assert not [cell for cell in cells if cell.lstrip('"').startswith(tuple("=+-@"))]


@pytest.mark.parametrize("suffix", ["lrc", "srt"])
def test_text_that_looks_like_a_time_stays_text(tmp_path, suffix):
    labels = [Label(n, n, text) for n, text in enumerate(AWKWARD) if "<b>" not in text]
    write_labels(labels, tmp_path / f"a.{suffix}")
    found = read_labels(tmp_path / f"a.{suffix}")
    assert [(x.start, x.text) for x in found] == [(x.start, x.text) for x in labels]


def test_two_moments_at_one_time_are_both_shown(tmp_path):
    write_labels([Label(1, 1, "a"), Label(1, 1, "b"), Label(3, 3, "c")], tmp_path / "a.srt")
    assert [label.end for label in read_labels(tmp_path / "a.srt")] == [3, 3, 7]


def test_a_class_on_a_tag_keeps_the_italics_whole(tmp_path):
    (tmp_path / "a.vtt").write_text("WEBVTT\n\n00:01.000 --> 00:02.000\n<i.loud>Ho</i>\n")
    assert read_labels(tmp_path / "a.vtt")[0].markup == "<i>Ho</i>"


def test_italics_survive_from_one_subtitle_format_to_the_other(tmp_path):
    (tmp_path / "a.srt").write_text("1\n00:00:01,000 --> 00:00:02,000\n<i>Tom & Ann</i>\nsing\n")
    write_labels(read_labels(tmp_path / "a.srt"), tmp_path / "b.vtt")
    assert "<i>Tom &amp; Ann</i>\nsing" in (tmp_path / "b.vtt").read_text()
    write_labels(read_labels(tmp_path / "b.vtt"), tmp_path / "c.srt")
    assert (tmp_path / "c.srt").read_text().strip() == (tmp_path / "a.srt").read_text().strip()


@pytest.mark.parametrize("suffix", ["srt", "vtt", "lrc"])
def test_ffmpeg_reads_our_subtitles(tmp_path, suffix):
    write_labels(SPANS, path := tmp_path / f"a.{suffix}")
    with av.open(str(path)) as container:
        packets = [packet for packet in container.demux() if packet.size]
        found = [(float(x.pts * x.time_base), bytes(x).decode().strip()) for x in packets]
    assert found == [(label.start, label.text) for label in SPANS]


def test_ffmpeg_reads_our_cue_points_and_the_sound_is_kept(tmp_path):
    sound = np.random.default_rng(0).integers(-999, 999, (8000 * 81, 2), np.int16)
    soundfile.write(tmp_path / "in.wav", sound, 8000)
    write_labels([Label(9, 9, "old")], tmp_path / "old.wav", audio=tmp_path / "in.wav")
    write_labels(SPANS, tmp_path / "a.wav", audio=tmp_path / "old.wav")
    with av.open(str(tmp_path / "a.wav")) as container:
        found = [(x["start"] / 8000, x["metadata"]["title"]) for x in container.chapters()]
    assert found == [(label.start, label.text) for label in SPANS]
    np.testing.assert_array_equal(soundfile.read(tmp_path / "a.wav", dtype="int16")[0], sound)


def test_cue_points_are_read_by_their_sample_offset(tmp_path):
    soundfile.write(path := tmp_path / "a.wav", np.zeros(16000), 8000)
    cue = b"cue " + struct.pack("<IIII4sIII", 28, 1, 7, 0, b"data", 0, 0, 12000)
    notes = b"LIST" + struct.pack("<I4s4sII", 22, b"adtl", b"labl", 10, 7) + b"Intro\0"
    path.write_bytes(path.read_bytes() + cue + notes)
    assert read_labels(path) == POINTS[:1]


def test_midi_markers_follow_the_tempo_map(tmp_path):
    track = [
        mido.MetaMessage("marker", text="Intro", time=1440),
        mido.MetaMessage("set_tempo", tempo=1_000_000),
        mido.MetaMessage("marker", text="Café, quiet", time=33960),
    ]
    mido.MidiFile(tracks=[mido.MidiTrack(track)], charset="utf-8").save(tmp_path / "a.mid")
    assert read_labels(tmp_path / "a.mid") == POINTS
