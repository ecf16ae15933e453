import re
import warnings
import zipfile
from datetime import time, timedelta

import openpyxl
import pytest
from openpyxl.styles import Font

from livealign import InputError, Label, read_labels
from livealign.files.units import Scale
from livealign.labels.files import describe, read
from livealign.labels.reading import Reading
from tests.labels.sheets import SHEETS, workbook


@pytest.mark.parametrize("sheet", SHEETS, ids=lambda sheet: repr(sheet.text[:36]))
def test_a_sheet_is_read_as_meant_or_refused_and_loses_nothing_in_silence(tmp_path, sheet):
    (path := tmp_path / "cues").write_text(sheet.text, encoding="utf-8")
    if sheet.meant is None:
        with pytest.raises(InputError, match=sheet.says):
            read_labels(path, **sheet.options)
        return
    with warnings.catch_warnings(record=True, action="always") as caught:
        labels = read_labels(path, **sheet.options)
    found = [(round(x.start, 6), round(x.end, 6), x.text) for x in labels]
    assert found == [(each[0], each[-2], each[-1]) for each in sheet.meant]
    assert re.search(sheet.says or "^$", " ".join(str(each.message) for each in caught))


def test_one_line_says_what_was_understood(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "Nr;TC;Name;Wer\n1;00:00:05:00;a;Kim\n2;00:01:15:10;b;\n"
    )
    assert describe(read(Reading(path, Scale(fps=25)))) == (
        f"Read {path}: 2 labels, 0:05.00 to 1:15.40, from column 'TC', as timecode at 25 fps; "
        "text from column 'Name'; numbered in column 'Nr'. Left out column 'Wer'."
    )


@pytest.mark.parametrize("options", [{"time_unit": "bars"}, {"time_unit": "x"}, {"fps": 0}])
def test_an_impossible_option_is_refused(tmp_path, options):
    with pytest.raises(InputError, match="cannot be"):
        read_labels(tmp_path / "a.csv", **options)


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    rows = [
        ["Tosca", 2026],
        [],
        ["Time", "Label"],
        [0.1 + 0.2, 101],
        [time(0, 0, 5, 500_000), 'Dawn, "pale"\nand cold'],
        [time(1, 15), "Typed as 1:15"],
        ["2:10", "Text"],
        [timedelta(hours=1, seconds=3), "Late"],
    ]
    (path := tmp_path / "a.xlsx").write_bytes(workbook(rows, {"A5": "mm:ss.0", "A6": "h:mm"}))
    meant = zip([0.3, 5.5, 75, 130, 3603], (str(row[1]) for row in rows[3:]), strict=True)
    assert read_labels(path) == [Label(start, start, text) for start, text in meant]


@pytest.mark.parametrize(
    ("value", "number_format", "seconds"),
    [
        (115, r"0\:00", 75),
        (5, '00":"00":"00', 5),
        (11510, r"00\:00\:00\:00", 75.4),
        (1.25, '0.00" min"', 75),
        (5000, '[Red]#,##0" ms";0', 5),
        (1075.125, "#,##0.0_)", 1075.125),
        (timedelta(hours=25, minutes=10), "[h]:mm:ss", 1510),
    ],
)
def test_a_number_format_says_what_a_number_means(tmp_path, value, number_format, seconds):
    rows = [["Time", "Label"], [value, "Storm"]]
    (path := tmp_path / "a.xlsx").write_bytes(workbook(rows, {"A2": number_format}))
    assert [label.start for label in read_labels(path, fps=25)] == [seconds]


def test_other_sheets_and_struck_rows_are_named(tmp_path):
    (path := tmp_path / "a.xlsx").write_bytes(workbook([["0:05 Dawn"]], other_sheets=["Act 2"]))
    book = openpyxl.load_workbook(path)
    book.active["A1"].font = Font(strike=True)
    book.save(path)
    with (
        pytest.warns(UserWarning, match="'Act 2'"),
        pytest.warns(UserWarning, match=":1: is struck"),
    ):
        assert read_labels(path) == [Label(5, 5, "Dawn")]


@pytest.mark.parametrize(
    ("part", "words"),
    [(b" " * (17 << 20), "over 16 MB unpacked"), (b"</row>" * 50_001, "50000 rows"), (b"x", "CSV")],
    ids=["large", "long", "other"],
)
def test_other_packed_files_are_refused(tmp_path, part, words):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", part)
    with pytest.raises(InputError, match=words):
        read_labels(tmp_path / "a.xlsx")
