from livealign import Label, read_labels
from tests.system import livealign


def test_the_stated_unit_is_used_and_one_line_says_what_was_understood(tmp_path):
    (tmp_path / "map.csv").write_text("live_time,reference_time\n0,0\n20,10\n")
    (tmp_path / "cues.csv").write_text("Frame,Label,Who\n75,Storm,Kim\n")
    arguments = "map.csv", "cues.csv", "-o", "out.txt", "--time-unit", "frames", "--fps", "25"
    assert livealign("transfer", *arguments, cwd=tmp_path).stderr.splitlines()[0] == (
        "Read cues.csv: 1 label, at 0:03.00, from column 'Frame', as frames at 25 fps; "
        "text from column 'Label'. Left out column 'Who'."
    )
    assert read_labels(tmp_path / "out.txt") == [Label(6, 6, "Storm")]
