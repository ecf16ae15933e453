import pytest

from livealign import InputError
from livealign.show.sinks.network import parse_destination, parse_listening_address


@pytest.mark.parametrize(
    ("text", "expected"),
    [("127.0.0.1:9000", "127.0.0.1:9000"), ("localhost:1", "127.0.0.1:1"), ("[::1]:7", "[::1]:7")],
)
def test_destinations_are_resolved_once(text, expected):
    assert str(parse_destination(text)) == expected


@pytest.mark.parametrize(
    "text", ["", "9000", "localhost", "localhost:0", "localhost:70000", "a b:1"]
)
def test_a_malformed_destination_is_refused(text):
    with pytest.raises(InputError, match="HOST:PORT"):
        parse_destination(text)


def test_a_bare_port_listens_on_loopback():
    assert str(parse_listening_address(8080)) == "127.0.0.1:8080"
