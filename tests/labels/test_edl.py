"""Marker EDLs, laid out as DaVinci Resolve exports them."""

from itertools import product

import pytest

from livealign import InputError, Label, read_labels, write_labels

HEAD = "TITLE: Timeline 1\nFCM: NON-DROP FRAME\n\n"


def event(first, remark=" |C:ResolveColorBlue |M:Storm |D:1", last=None):
    times = f"{first} {last or first}"
    return f"001  001      V     C        {times} {times}  \n{remark}\n\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "a.edl").write_text(text, "utf-8")
        return read_labels(tmp_path / "a.edl", **options)

    return read


@pytest.mark.parametrize("head", [HEAD, "TITLE: ( no title )\n\n", ""])
def test_names_notes_colours_and_lengths_are_read(read, head):
    labels = read(
        head
        + event("01:00:02:05", "Été à 1:15 |C:ResolveColorRed |M:Act 1 | 嵐 |D:1")
        + event("01:01:00:00", "2 lines\n\nof notes\n |C:ResolveColorMint |M:Calm |D:50")
        + event("01:01:10:00", "Only a note |C:ResolveColorBlue |M: |D:0")
        + event("01:01:20:00", " |M:No length", last="01:01:23:00"),
        fps=25,
    )
    assert [(x.text, x.colour, x.note) for x in labels] == [
        ("Act 1 | 嵐", "Red", "Été à 1:15"),
        ("Calm", "Mint", "2 lines\nof notes"),
        ("Only a note", "Blue", ""),
        ("No length", "", ""),
    ]
    times = [time for label in labels for time in (label.start, label.end)]
    assert times == pytest.approx([2.2, 2.2, 60, 62, 70, 70, 80, 83])


@pytest.mark.parametrize(
    ("mode", "time", "options", "seconds"),
    [
        ("NON-DROP", "00:00:10:12", {"fps": 24}, 10.5),
        ("NON-DROP", "01:00:10:00", {"fps": 23.976}, 10.01),
        ("NON-DROP", "01:00:10:00", {"fps": 25, "timecode_start": "00:00:00:00"}, 3610),
        ("NON-DROP", "10:00:10:00", {"fps": 25, "timecode_start": "10:00:00:00"}, 10),
        ("NON-DROP", "01:10:00:00", {"fps": 29.97}, 600.6),
        ("DROP", "01:10:00:00", {"fps": 29.97}, 17982 * 1.001 / 30),
        ("DROP", "01:01:00;02", {"fps": 29.97, "timecode_start": "01:00:00:00"}, 60.06),
        ("DROP", "01:01:00;04", {"fps": 59.94}, 60.06),
    ],
)
def test_times_count_from_the_timelines_start(read, mode, time, options, seconds):
    [label] = read(f"TITLE: a\nFCM: {mode} FRAME\n\n{event(time)}", **options)
    assert label.start == pytest.approx(seconds)


def test_an_unusual_start_and_events_that_are_no_markers_get_a_warning(read):
    with pytest.warns(UserWarning, match="--timecode-start"):
        read(HEAD + event("10:00:10:00"), fps=25)
    with pytest.warns(UserWarning, match=r"line 4 \(no marker\)"):
        assert len(read(HEAD + event("01:00:00:00", "* a.mov") + event("01:00:01:00"), fps=25)) == 1


ONE = HEAD + event("01:00:00:24")


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (ONE, {}, "a.edl: .*frame rate.*--fps"),
        (ONE, {"fps": 24}, "a.edl:4: .*too many frames"),
        (ONE.replace("NON-", ""), {"fps": 25}, "a.edl: .*drop-frame.*29.97"),
        (ONE, {"fps": 25, "timecode_start": "10:00:00:00"}, "long before"),
        (ONE, {"fps": 25, "timecode_start": "one"}, "timecode_start"),
        (ONE.replace("D:1", "D:long"), {"fps": 25}, "a.edl:4: .*length"),
        (ONE + "002  001      V     C        01:00:0", {"fps": 25}, "a.edl:7: .*times"),
        (ONE + " |C:ResolveColorRed |M:Lost |D:1", {"fps": 25}, "a.edl:7: .*no line of times"),
        (HEAD + event("01:00:00:00", "* FROM CLIP NAME: a.mov"), {}, "a.edl: .*no markers"),
        (HEAD, {"fps": 25}, "no markers"),
    ],
)
def test_what_cannot_be_read_is_refused(read, text, options, words):
    with pytest.raises(InputError, match=words):
        read(text, **options)


def test_the_layout_is_that_of_an_export(tmp_path):
    labels = [Label(2.21, 2.21, "Été"), Label(59.96, 62, "Calm", colour="red", note="Soft")]
    write_labels(labels, tmp_path / "a.edl", fps=25)
    assert (tmp_path / "a.edl").read_bytes().decode().split("\r\n") == [
        "TITLE: livealign markers",
        "FCM: NON-DROP FRAME",
        "",
        "001  001      V     C        01:00:02:05 01:00:02:06 01:00:02:05 01:00:02:06  ",
        " |C:ResolveColorBlue |M:Été |D:1",
        "",
        "002  001      V     C        01:00:59:24 01:01:00:00 01:00:59:24 01:01:00:00  ",
        "Soft |C:ResolveColorRed |M:Calm |D:51",
        "",
        "",
    ]


@pytest.mark.parametrize("nominal", [30, 60])
def test_drop_frame_numbers_are_those_found_by_counting(tmp_path, nominal):
    counted = [
        f"01:{minute:02}:{second:02};{frame:02}"
        for minute, second, frame in product(range(21), range(60), range(nominal))
        if second or minute % 10 == 0 or frame >= nominal // 15
    ]
    frames = [n for n, code in enumerate(counted) if code[6:8] in ("59", "00")]
    labels = [Label(n * 1.001 / nominal, n * 1.001 / nominal, "a") for n in frames]
    fps, path = round(nominal / 1.001, 2), tmp_path / "a.edl"
    write_labels(labels, path, fps=fps, timecode_start="01:00:00;00")
    lines = path.read_text().splitlines()
    assert lines[1] == "FCM: DROP FRAME"
    assert [line.split()[6] for line in lines[3::3]] == [counted[n] for n in frames]
    assert [int(line.split()[0]) for line in lines[3::3]] == list(range(1, len(frames) + 1))
    assert len(frames) > 999
    starts = [label.start for label in read_labels(path, fps=fps)]
    assert starts == pytest.approx([label.start for label in labels], abs=1e-6)


@pytest.mark.parametrize(
    "text", ["a |D:9 |M:b", "a\nb", "FCM: DROP FRAME", "1 001 V C" + " 01:00:00:00" * 4, "嵐"]
)
def test_no_text_breaks_the_format(tmp_path, text):
    write_labels([Label(1, 1, text, note=text)], tmp_path / "a.edl", fps=25)
    [label] = read_labels(tmp_path / "a.edl", fps=25)
    line = text.replace("\n", " ")
    assert (label, label.note) == (Label(1, 1, line), line)


def test_markers_on_one_frame_are_all_kept(tmp_path, read):
    assert len(read(ONE + event("01:00:00:24"), fps=25)) == 2
    labels = [Label(1, 1, "a"), Label(1.01, 3, "b"), Label(1.04, 1.04, "c")]
    with pytest.warns(UserWarning, match="moved 2"):
        write_labels(labels, tmp_path / "b.edl", fps=25)
    found = read_labels(tmp_path / "b.edl", fps=25)
    assert [x.start for x in found] + [found[1].end] == pytest.approx([1, 1.04, 1.08, 3])


def test_an_editors_own_edl_is_not_replaced_and_lost_notes_are_named(tmp_path):
    (tmp_path / "a.edl").write_text(ONE)
    with pytest.raises(InputError, match="not replaced"):
        write_labels([Label(1, 1, "a")], tmp_path / "a.edl", fps=25)
    with pytest.warns(UserWarning, match="notes"):
        write_labels([Label(1, 1, "a", note="b")], tmp_path / "a.srt")
