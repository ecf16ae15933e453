import pytest

from livealign import Alignment, read_labels, transfer, write_labels
from livealign.labels.untimed import read_untimed


@pytest.mark.filterwarnings("ignore:.*left out")
@pytest.mark.parametrize(
    ("text", "numbers", "manual"),
    [
        ("Cue,Time,Label\n10,5,a\n12.50,9,b", ["10", "12.50"], []),
        ("Nr.;Zeit;Text;Manuell\n1;5;a;\n1,5;9;b;ja", ["1", "1.5"], ["b"]),
        ("No,Cue number,Time,Label,Trigger\n1,S4,5,a,GO\n2,,9,b,auto", ["S4", ""], ["a"]),
        ("Time,Cue\n5,V1\n9,C1", ["", ""], []),
        ("Page,Time,Label,Mode\n3,5,a,dark\n4,9,b,bright", ["", ""], []),
        ("#,Name,Start\nM1,a,0:05\nM2,b,0:09", ["", ""], []),
    ],
)
def test_desk_numbers_and_manual_marks(tmp_path, text, numbers, manual):
    (path := tmp_path / "cues.csv").write_text(text)
    labels = read_labels(path)
    assert [each.desk_number for each in labels] == numbers
    assert [each.text for each in labels if each.is_manual] == manual


def test_writing_labels_says_that_their_numbers_are_left_out(tmp_path):
    (path := tmp_path / "cues.csv").write_text("Cue,Time,Label\n10,5,a\n12.5,9,b")
    (tmp_path / "map.csv").write_text("live_time,reference_time\n0,0\n20,10")
    moved, _ = transfer(Alignment.load(tmp_path / "map.csv"), read_labels(path))
    with pytest.warns(UserWarning, match="left out the cues' numbers"):
        write_labels(moved, tmp_path / "out.csv")


def test_what_is_unclear_warns_and_sends_nothing_by_itself(tmp_path):
    text = "LX,Time,Label,Manual\n1,5,a,\n2,6,b,\ntbc,9,c,maybe"
    (path := tmp_path / "cues.csv").write_text(text)
    with pytest.warns(UserWarning, match=r"cues\.csv:4: ") as caught:
        last = read_labels(path)[-1]
    assert (len(caught), last.desk_number, last.is_manual) == (2, "", True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Friends, Romans\n1848 was a year\nEnd", ["Friends, Romans", "1848 was a year", "End"]),
        ('Cue,Text\n1,"Well, then"\n2,Bye', ["Well, then", "Bye"]),
        ("Title\nfirst, of all\nsecond", ["Title", "first, of all", "second"]),
        ("time,label\n1,a\n2,b", []),
        ("1.0\t1.0\ta\n2.0\t2.0\tb", []),
        ("1\n00:00:01,000 --> 00:00:02,000\nHello\nthere\n", []),
    ],
)
def test_a_speech_needs_no_times(tmp_path, text, expected):
    (path := tmp_path / "speech.txt").write_text(text)
    assert [each.text for each in read_untimed(path)] == expected
