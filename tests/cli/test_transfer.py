import pytest

from livealign import Label, read_labels
from tests.maps import with_gap
from tests.system import assert_refused, livealign


def test_the_stated_unit_is_used_and_one_line_says_what_was_understood(tmp_path):
    (tmp_path / "map.csv").write_text("live_time,reference_time\n0,0\n20,10\n")
    (tmp_path / "cues.csv").write_text("Frame,Label,Who\n75,Storm,Kim\n")
    arguments = "map.csv", "cues.csv", "-o", "out.txt", "--time-unit", "frames", "--fps", "25"
    assert livealign("transfer", *arguments, cwd=tmp_path).stderr.splitlines()[0] == (
        "Read cues.csv: 1 label, at 0:03.00, from column 'Frame', as frames at 25 fps; "
        "text from column 'Label'. Left out column 'Who'."
    )
    assert read_labels(tmp_path / "out.txt") == [Label(6, 6, "Storm")]


@pytest.fixture
def transfer(tmp_path):
    with_gap().save(tmp_path / "map.json")

    def transfer(labels, *arguments):
        (tmp_path / "labels").write_text(labels)
        return livealign("transfer", "map.json", "labels", *arguments, cwd=tmp_path)

    return transfer


def test_a_label_in_an_advert_is_listed_with_its_cause(transfer, tmp_path):
    result = transfer("0:30 Soap\n0:45 Storm\n", "--to-reference", "-o", "out.txt")
    assert "'Soap' at 0:30.0, which is in sound that the reference does not have" in result.stderr
    assert read_labels(tmp_path / "out.txt") == [Label(25, 25, "Storm")]


@pytest.mark.parametrize(
    ("mode", "fps", "hour", "expected"),
    [("NON-DROP", "25", "00", "00:00:45:00"), ("DROP", "29.97", "01", "01:00:44;29")],
)
def test_an_edl_keeps_its_timeline_colours_and_notes(transfer, tmp_path, mode, fps, hour, expected):
    remark = "Louder |C:ResolveColorRed |M:Storm |D:50"
    edl = f"TITLE: a\nFCM: {mode} FRAME\n\n001  001  V  C {f' {hour}:00:25:00' * 4}\n{remark}\n"
    transfer(edl, "-o", "out.edl", "--fps", fps)
    lines = (tmp_path / "out.edl").read_text().splitlines()
    assert (lines[1], lines[3].split()[6], lines[4]) == (f"FCM: {mode} FRAME", expected, remark)


@pytest.mark.parametrize("time", ["0:25", "10:00:25:00"])
def test_the_start_is_an_edls_and_the_labels_only_if_they_are_timecode(transfer, tmp_path, time):
    options = "--fps", "25", "--timecode-start", "10:00:00:00"
    transfer(f"Time,Label\n{time},Storm\n", "-o", "out.edl", *options)
    assert " 10:00:45:00 10:00:45:01 " in (tmp_path / "out.edl").read_text()


def test_no_edl_is_written_without_a_rate(transfer, tmp_path):
    assert_refused(transfer("0:25 Storm\n", "-o", "out.edl"), "out.edl", "--fps")
    assert not (tmp_path / "out.edl").exists()
