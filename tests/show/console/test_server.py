import asyncio
import http.client
import json
import re
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path
from urllib.parse import urlsplit

import aiohttp
import pytest
from pythonosc.osc_message import OscMessage

from livealign import ShowSettings
from livealign.show.console import channel
from livealign.show.rig import Rig
from tests.stage import RATE
from tests.system import FedShow, assert_refused, livealign, wait_until

DOCS = Path(__file__).parents[3] / "docs"
HALF_A_SAVE = b"PUT /pieces/1/cues HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


@pytest.fixture
def ask():
    """Make a request, and leave its connection open and unread."""
    with ExitStack() as stack:

        def ask(url, path, method="GET", body=None, **headers):
            connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=30)
            stack.enter_context(closing(connection))
            is_socket = path.startswith(("/live?", "/feed")) or path == "/live"
            connection.request(method, path, body, headers | (UPGRADE if is_socket else {}))
            return stack.enter_context(connection.getresponse())

        yield ask


def converse(url, messages, is_answer):
    """Send messages over a WebSocket, and return the first answer that is wanted."""

    async def talk():
        async with aiohttp.ClientSession() as session, session.ws_connect(url) as link:
            for each in messages:
                await link.send_json(each)
            while not is_answer(answer := (await link.receive()).data):
                pass
            return answer

    with ThreadPoolExecutor() as pool:  # Playwright may have a loop on this thread.
        return pool.submit(asyncio.run, asyncio.wait_for(talk(), 30)).result()


def test_each_gets_what_its_address_allows(ask, pieces, receiver, tmp_path):
    (pages := tmp_path / "pages").mkdir()
    for name in "index.html", ".secret", "show.toml":
        (pages / name).write_text(name)
    (pages / "link.csv").symlink_to(cues := pieces[0]["cues"])
    before, site = cues.read_text(), "https://sketches.example"
    options = "--cues", cues, "--monitor", 0, "--token", "secret", "--pages", pages
    with FedShow(pieces[0]["reference"], receiver, *options, "--origin", f"{site}:443/") as show:
        url, watch = show.address("The monitor"), "?" + urlsplit(show.address("text")).query

        def statuses(path, *arguments, **headers):
            keys = "", "?token=wrong", watch, "?token=secret"
            return [ask(url, path + key, *arguments, **headers).status for key in keys]

        assert "secret" not in watch
        assert statuses("/monitor.js") == statuses("/monitor.css") == [200] * 4
        assert statuses("/text") == statuses("/pages/") == [403, 403, 200, 200]
        assert statuses("/live") == statuses("/feed", Origin=site) == [403, 403, 101, 101]
        for path in "/", "/rehearse", "/pieces/1/cues", "/pieces/1/outline":
            assert statuses(path, Accept="text/html") == [403, 403, 403, 200]
        assert statuses("/", Host="rebound.example") == statuses("/live", Origin=site) == [403] * 4
        assert statuses("/feed", Origin="https://other.example") == [403] * 4
        for name in "../A.csv", "%2e%2e%2fA.csv", cues, "link.csv", ".secret", "show.toml":
            assert statuses(f"/pages/{name}")[2:] == [404, 404]
        policy = ask(url, "/text?token=secret").headers["Content-Security-Policy"]
        assert f"ws://{urlsplit(url).netloc};" in policy  # As older Safari needs it.

        file = json.load(ask(url, "/pieces/1/cues?token=secret"))
        body = json.dumps(file | {"cues": file["cues"][:1]})
        assert statuses("/pieces/1/cues", "PUT", body, Origin=site) == [403] * 4
        assert ask(url, f"/pieces/1/cues{watch}", "PUT", body).status == 403
        assert statuses("/pieces/1/cues", "PUT", "{}") == [403, 403, 403, 422]

        base = url.partition("?")[0]
        assert "only watch" in converse(f"{base}live{watch}", [["go"]], lambda x: "error" in x)
        converse(f"{base}feed?token=secret", [["go"]], lambda x: "position" in x)
        # Two consoles press GO for the same cue.
        converse(f"{base}live?token=secret", [["go", 1, 1]] * 2, lambda x: "no longer next" in x)
    assert receiver.values("/livealign/cue") == [1]
    assert cues.read_text() == before


def test_a_stuck_browser_delays_nothing(ask, reference_path, take, receiver, tmp_path):
    # Megabytes of labels, so that a browser that never reads fills its socket at once.
    (tmp_path / "cues.txt").write_text("".join(f"30\t30\t{'x' * 1000}\n" for _ in range(9000)))
    with FedShow(reference_path, receiver, "--cues", tmp_path / "cues.txt", "--monitor", 0) as show:
        url = show.address("The monitor")
        assert ask(url, "/live").status == 101
        for request in b"\x16\x03\x01 as if HTTPS\r\n\r\n", HALF_A_SAVE:  # These print nothing.
            with socket.create_connection(("127.0.0.1", urlsplit(url).port)) as connection:
                connection.sendall(request)
        show.feed(take.audio[: 6 * RATE])
        wait_until(lambda: receiver.values("/livealign/position")[-1] > 5)
        converse(f"{url}feed", [], lambda x: json.loads(x).get("reference_time", 0) > 5)
    assert show.process.returncode == 0


def test_a_full_house_leaves_room_for_the_operator(ask, reference_path, take_path, monkeypatch):
    monkeypatch.setattr(channel, "MAX_BROWSERS", 2)
    rig = Rig(ShowSettings(reference=reference_path, input=take_path, fast=True, monitor=0), None)
    with rig.servers():
        url = rig._monitor.opening_lines()[0].split()[-1]
        statuses = [ask(url, path).status for path in (*["/live?watch=only"] * 3, "/live")]
    assert statuses == [101, 101, 503, 101]


def test_oscquery_describes_every_address(ask, reference_path, take, receiver):
    options = "--monitor", 0, "--control", 0, "--token", "secret", "--allow", "127.0.0.1"
    with FedShow(reference_path, receiver, *options) as show:
        url = show.address("The monitor").partition("?")[0]
        show.feed(take.audio[: 3 * RATE])
        info = json.load(ask(url, "/?HOST_INFO"))
        assert f"{info['OSC_IP']}:{info['OSC_PORT']}" == show.address("control")
        nodes = json.load(ask(url, "/"))["CONTENTS"]["livealign"]["CONTENTS"].values()
        wait_until(lambda: json.load(ask(url, "/livealign/position?VALUE"))["VALUE"][0] > 2)
        paths = "/livealign/none", "/livealign/go?VALUE", "/livealign/go?SMELL"
        assert [ask(url, path).status for path in paths] == [404, 204, 400]
        listen = {"COMMAND": "LISTEN", "DATA": "/livealign/position"}
        assert OscMessage(converse(url, [listen], bool)).params[0] > 2
        assert ask(url, "/", Accept="text/html").status == 403
    types = {node["FULL_PATH"]: node["TYPE"] for node in nodes}
    docs = "".join((DOCS / name).read_text("utf-8") for name in ("osc.md", "show.md"))
    assert set(types) == set(re.findall(r"`(/livealign/[a-z]+)`", docs))
    for _, packet in receiver.packets:
        address, tags = re.match(rb"([^\0]+)\0+,(\w*)", packet).groups()
        assert types[address.decode()] == tags.decode()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--pages", "."), "--monitor"),
        (("--monitor", 0, "--pages", "nowhere"), "nowhere"),
        (("--monitor", 0, "--origin", "*"), "https://"),
        (("--monitor", 0, "--video", "nothing.mp4"), "nothing.mp4"),
    ],
)
def test_bad_settings_get_one_line(options, words, pieces, tmp_path):
    path = pieces[0]["reference"]
    assert_refused(livealign("follow", path, "--input", path, "--fast", *options), words)
