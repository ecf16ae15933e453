import pytest

from livealign import InputError
from livealign.files.times import format_time, parse_time


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("83.5", 83.5),
        (" 1:23.5", 83.5),
        ("1:02:03", 3723),
        ("90:00", 5400),
        ("1:23,5", 83.5),
        ("5E-2", 0.05),
    ],
)
def test_times_are_read(text, seconds):
    assert parse_time(text) == seconds


@pytest.mark.parametrize("text", ["", "-1", "nan", "1:75", "1:2:3:4", "1e", "+.E-2", "bar 4"])
def test_other_text_is_refused(text):
    with pytest.raises(InputError, match="as a time"):
        parse_time(text)


def test_rounding_carries_over():
    assert [format_time(s) for s in (5.04, 59.96, 3599.99)] == ["0:05.0", "1:00.0", "1:00:00.0"]
