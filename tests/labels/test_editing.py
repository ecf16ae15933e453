from dataclasses import replace

import pytest

from livealign import InputError, Label, read_labels
from livealign.files.headings import stated_scale
from livealign.labels.editing import CueFile, Edit
from livealign.labels.reading import Reading


def opened(path, fps=None, start=None):
    return CueFile(path, lambda each: Reading(each, stated_scale(None, fps), start))


def edited(file):
    """Move the first cue past the second, rename that, delete the third, and add one at 0:02."""
    (a, first), (b, second), _, *rest = file.labels
    length = 1.0 if first.end > first.start else 0.0
    new = Label(2, 2 + length, "New", translations=tuple((x, "") for x, _ in first.translations))
    moved = replace(first, start=first.start + 20, end=first.end + 20)
    return [Edit(a, moved), Edit(b, replace(second, text="Zwölf")), *rest, Edit(None, new)]


FILES = {
    "sheet": (
        'Lights, Act 1\n\ncue,time,label,fade,who\n# Ask Jo\n1,0:05,Dawn,3,"Jo, Al"\n'
        '2,0:12,Noon,,Al\n3,0:40,"Two\nlines",1,\n#4,0:45,Cut,,\n5,0:50, "As  typed" ,9,x\n',
        "Lights, Act 1\n\ncue,time,label,fade,who\n# Ask Jo\n,0:02.000,New,,\n2,0:12,Zwölf,,Al\n"
        '1,0:25.000,Dawn,3,"Jo, Al"\n#4,0:45,Cut,,\n5,0:50, "As  typed" ,9,x\n',
    ),
    "units": (
        "Zeit (ms);Dauer (s);Text\n5000;1,5;a\n12000;2;b\n40000;1;c\n",
        "Zeit (ms);Dauer (s);Text\n2000;1,000000;New\n12000;2;Zwölf\n25000;1,500000;a\n",
    ),
    "audacity": (
        "5.000000\t5.000000\ta\n\\\t100.0\t200.0\n12.000000\t13.000000\tb\n40.000000\t40.000000\tc\n",
        "2.000000\t2.000000\tNew\n12.000000\t13.000000\tZwölf\n25.000000\t25.000000\ta\n"
        "\\\t100.0\t200.0\n",
    ),
    "reaper": (
        "#,Name,Start,End\nM1,a,0:05.000,\nR1,b,0:12.000,0:14.000\nM2,c,0:40.000,\n",
        "#,Name,Start,End\nM3,New,0:02.000,\nR1,Zwölf,0:12.000,0:14.000\nM1,a,0:25.000,\n",
    ),
    "srt": (
        "1\n00:00:05,000 --> 00:00:06,000\n<font color=red>a</font>\n\n"
        "2\n00:00:12,000 --> 00:00:13,000\n{\\an8}<i>b</i>\n\n"
        "3\n00:00:40,000 --> 00:00:41,000\nc\n",
        "1\n00:00:02,000 --> 00:00:03,000\nNew\n\n2\n00:00:12,000 --> 00:00:13,000\n"
        "{\\an8}<i>Zwölf</i>\n\n3\n00:00:25,000 --> 00:00:26,000\n<font color=red>a</font>\n\n",
    ),
    "vtt": (
        "WEBVTT\n\nNOTE by Jo\n\nfirst\n00:05.000 --> 00:06.000 line:0\na\n\n"
        "00:12.000 --> 00:13.000\n<v Anna>b\n\n00:40.000 --> 00:41.000\nc\n",
        "WEBVTT\n\nNOTE by Jo\n\n00:00:02.000 --> 00:00:03.000\nNew\n\n00:12.000 --> 00:13.000\n"
        "<v Anna>Zwölf\n\nfirst\n00:00:25.000 --> 00:00:26.000 line:0\na\n\n",
    ),
    "lyrics": (
        "[ar:Jo]\n[offset:500]\n[00:05.50]a\n[00:12.50]b\n[00:40.50]c\n",
        "[ar:Jo]\n[offset:500]\n[00:02.50]New\n[00:12.50]Zwölf\n[00:25.50]a\n",
    ),
    "typed": (
        "Running order\n0:05 - Dawn\n0:12 - Noon\n0:40 - Dusk\n",
        "Running order\n0:02.000 - New\n0:12 - Zwölf\n0:25.000 - Dawn\n",
    ),
}


@pytest.mark.parametrize("kind", FILES)
@pytest.mark.parametrize(("encoding", "ending"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_only_what_was_edited_changes(kind, encoding, ending, tmp_path):
    before, after = (text.replace("\n", ending).encode(encoding) for text in FILES[kind])
    (path := tmp_path / "cues.txt").write_bytes(before)
    file = opened(path)
    assert file.save(file.labels, lambda: None) is None
    kept = file.save(edited(file), lambda: None)
    assert path.read_bytes().decode(encoding) == after.decode(encoding)
    assert (kept.name, kept.read_bytes()) == ("cues.1.txt", before)


def test_timecode_is_written_from_its_start_and_columns_are_added_as_needed(tmp_path):
    (path := tmp_path / "a.csv").write_text("timecode,name\n01:00:05:00,a\n01:00:09:00,b\n")
    file = opened(path, 25, "01:00:00:00")
    (line, first), second = file.labels
    first = replace(first, start=6.21, end=6.21, desk_number="12.5", is_manual=True)
    file.save([Edit(line, first), second], lambda: None)
    assert path.read_text() == (
        "timecode,name,cue number,manual\n01:00:06:05,a,12.5,manual\n01:00:09:00,b\n"
    )


def test_a_new_file_can_be_edited_again_and_every_earlier_one_is_kept(tmp_path):
    path, text = tmp_path / "a.csv", '=1+1, "so"\nשלם'
    opened(path).save([Edit(None, Label(1.5, 1.5, ""))], lambda: None)
    for label in Label(1.5, 1.5, text), Label(1.5, 3, text, desk_number="7", is_manual=True):
        (file := opened(path)).save([Edit(file.labels[0].line, label)], lambda: None)
    [found] = read_labels(path)
    assert (found, found.desk_number, found.is_manual) == (Label(1.5, 3, text), "7", True)
    assert read_labels(tmp_path / "a.1.csv") == [Label(1.5, 1.5, "")]
    assert read_labels(tmp_path / "a.2.csv") == [Label(1.5, 1.5, text)]


def test_a_save_that_goes_wrong_changes_nothing(tmp_path):
    (path := tmp_path / "a.csv").write_text(before := "label,time\na,0:05\nb,0:09\n")
    file = opened(path)

    def refuse():
        raise InputError("the show does not take it")

    with pytest.raises(InputError, match="does not take it"):
        file.save(file.labels[:1], refuse)
    with pytest.raises(InputError, match=r"cannot hold the cue at 0:07\.0"):
        file.save([*file.labels, Edit(None, Label(7, 7, "# would be a comment"))], refuse)
    with pytest.raises(InputError, match="no cues"):
        file.save([], refuse)
    assert {x.name: x.read_text() for x in tmp_path.iterdir()} == {"a.csv": before}


def test_a_workbook_is_shown_but_never_written(tmp_path):
    from openpyxl import Workbook

    book = Workbook()
    for row in ("time", "label"), (5.5, "a"):
        book.active.append(row)
    book.save(path := tmp_path / "a.xlsx")
    file = opened(path)
    assert [each.label.text for each in file.labels] == ["a"]
    with pytest.raises(InputError, match="cannot be edited"):
        file.save(file.labels, lambda: None)


def test_languages_are_told_from_other_columns(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "time,Italiano,text (de),he,FX\n0:05,Sì,Ja,כן,3\n", "utf-8"
    )
    with pytest.warns(UserWarning, match="left out column 'FX'"):
        [label] = read_labels(path)
    assert dict(label.translations) == {"it": "Sì", "de": "Ja", "he": "כן"}
