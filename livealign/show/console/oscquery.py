"""OSCQuery: our OSC addresses, described for programs that can list them."""

import json
from collections.abc import Callable
from contextlib import suppress
from ipaddress import ip_address
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from aiohttp import WSMsgType, web
from pythonosc.osc_message_builder import build_msg

from livealign.show.console.channel import Channel, Client, encode
from livealign.show.console.control import Control
from livealign.show.console.relay import Relay
from livealign.show.engine.engine import MAX_OFFSET_SECONDS
from livealign.show.engine.events import Event
from livealign.show.sinks.osc import Argument, OscSender
from livealign.show.sinks.publisher import Publisher
from livealign.show.sources.health import Health
from livealign.timeline.position import State

_READ, _WRITE = 1, 2
_ATTRIBUTES = "FULL_PATH", "CONTENTS", "TYPE", "ACCESS", "DESCRIPTION", "VALUE", "RANGE"
_SHARE = {"MIN": 0, "MAX": 1}


class _Method(NamedTuple):
    types: str
    access: int
    description: str
    range: dict[str, Any] | None = None


_METHODS = {
    "position": _Method("f", _READ, "Seconds in the reference"),
    "progress": _Method("f", _READ, "The share of the piece that is done", _SHARE),
    "tempo": _Method("f", _READ, "Reference seconds per live second"),
    "confidence": _Method("f", _READ, "The chance that the position is right", _SHARE),
    "level": _Method("f", _READ, "The input's level in dBFS", {"MIN": -120, "MAX": 0}),
    "following": _Method("i", _READ, "1 while following", _SHARE),
    "state": _Method("s", _READ, "What the follower believes", {"VALS": list(State)}),
    "input": _Method("s", _READ, "The input's health", {"VALS": list(Health)}),
    "cue": _Method("is", _READ, "The cue that fires: its place in the piece, and its label"),
    "beat": _Method("ii", _READ, "The bar and the beat, at each beat"),
    "phase": _Method("f", _READ, "How much of the beat has passed", _SHARE),
    "bpm": _Method("f", _READ, "The players' tempo, in beats a minute"),
    "jump": _Method("ff", _READ, "The position jumps: from and to, in seconds"),
    # It goes out with its name too, but a node has one type, and it must be the one that comes in.
    "piece": _Method("i", _READ | _WRITE, "The piece's number. Set it to say which is next."),
    "go": _Method("", _WRITE, "Fire the next cue now"),
    "back": _Method("", _WRITE, "Stand by on the cue before"),
    "hold": _Method("", _WRITE, "Stand still, whatever is heard"),
    "resume": _Method("", _WRITE, "End a hold"),
    "reset": _Method("", _WRITE, "Wait for this piece's start"),
    "reload": _Method("", _WRITE, "Read the cue files again"),
    "goto": _Method("s", _WRITE, "Go to a time, a label, 'cue 12.5' or 'bar 12'"),
    "nudge": _Method("f", _WRITE, "Move the position by so many seconds"),
    "blank": _Method("i", _WRITE, "1 blanks the text page", _SHARE),
    "arm": _Method("i", _WRITE, "0 lets the cues pass in silence", _SHARE),
    "offset": _Method(
        "f",
        _WRITE,
        "Send positions and cues so many seconds early",
        {"MIN": -MAX_OFFSET_SECONDS, "MAX": MAX_OFFSET_SECONDS},
    ),
}


class _Tap(OscSender):
    """Takes a publisher's messages in place of the network."""

    def __init__(self, take: Callable[[str, list[Argument]], None]) -> None:
        super().__init__([])
        self._take = take

    def send(self, address: str, *arguments: Argument) -> None:
        if method := _METHODS.get(address.removeprefix("/livealign/")):
            self._take(address, list(arguments[: len(method.types)]))


class OscQuery:
    """What can be sent to the show is listed only if it has a control port."""

    def __init__(self, relay: Relay, control: Control | None) -> None:
        self._relay, self._control = relay, control
        self._channel = Channel(relay, self._hear, WSMsgType.BINARY)
        self._publisher = Publisher(_Tap(self._stream))
        self._wanted: WeakKeyDictionary[Client, set[str]] = WeakKeyDictionary()

    def is_for_controller(self, request: web.Request) -> bool:
        """Programs cannot give a token, so those that `--allow` names need none."""
        return bool(self._control and request.remote and self._control.names(request.remote))

    async def serve(self, request: web.Request) -> web.StreamResponse:
        if request.headers.get("Upgrade", "").lower() == "websocket":
            return await self._channel.serve(request, self._greet, self._obey)
        asked = [key for key in request.query if key not in ("token", "watch")]
        if asked == ["HOST_INFO"]:
            return _json(self._host_info())
        node = self._tree()
        for name in filter(None, request.path.split("/")):
            if not (node := node.get("CONTENTS", {}).get(name)):
                raise web.HTTPNotFound(text="There is no such address.")
        if not set(asked) <= set(_ATTRIBUTES):
            raise web.HTTPBadRequest(text=f"Ask for one of {', '.join(_ATTRIBUTES)}.")
        if asked == ["VALUE"] and not node["ACCESS"] & _READ:
            return web.Response(status=204)
        return _json({key: node[key] for key in asked or node if key in node})

    def _host_info(self) -> dict[str, Any]:
        extensions = dict.fromkeys(("ACCESS", "DESCRIPTION", "VALUE", "RANGE", "LISTEN"), True)
        info: dict[str, Any] = {"NAME": "livealign", "EXTENSIONS": extensions}
        if self._control:
            address = self._control.address
            info |= {"OSC_PORT": address.port, "OSC_TRANSPORT": "UDP"}
            if not ip_address(address.ip_address).is_unspecified:
                info["OSC_IP"] = address.ip_address
        return info

    def _tree(self) -> dict[str, Any]:
        values: dict[str, list[Argument]] = {"/livealign/piece": [1]}
        Publisher(_Tap(values.__setitem__)).write([self._relay.tick])
        nodes = {}
        allowed = _READ | _WRITE if self._control else _READ
        for name, method in _METHODS.items():
            path, access = f"/livealign/{name}", method.access & allowed
            node = {"FULL_PATH": path, "TYPE": method.types, "ACCESS": access}
            node["DESCRIPTION"] = method.description
            if path in values:
                node["VALUE"] = values[path]
            if method.range:
                node["RANGE"] = [method.range]
            if access:
                nodes[name] = node
        ours = {"FULL_PATH": "/livealign", "ACCESS": 0, "CONTENTS": nodes}
        return {"FULL_PATH": "/", "ACCESS": 0, "CONTENTS": {"livealign": ours}}

    def _greet(self, client: Client) -> None:
        self._wanted[client] = set()

    async def _obey(self, client: Client, text: str) -> None:
        with suppress(ValueError, RecursionError):
            match json.loads(text):
                case {"COMMAND": "LISTEN", "DATA": str(path)}:
                    self._wanted[client] |= {path} & {f"/livealign/{name}" for name in _METHODS}
                case {"COMMAND": "IGNORE", "DATA": str(path)}:
                    self._wanted[client].discard(path)

    def _hear(self, events: list[Event]) -> None:
        self._publisher.write(events)

    def _stream(self, address: str, arguments: list[Argument]) -> None:
        if clients := [each for each in self._channel.clients if address in self._wanted[each]]:
            packet = build_msg(address, list(arguments)).dgram
            for client in clients:
                client.tell(packet, replacing=None if len(arguments) > 1 else address)


def _json(value: object) -> web.Response:
    return web.Response(body=encode(value), content_type="application/json")
