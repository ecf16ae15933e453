"""Receivers that have addresses of their own: a show file's outputs, and the presets for them."""

import tomllib
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

from livealign.errors import InputError
from livealign.show.showfile import Blame, check_keys
from livealign.show.sinks.messages import Template
from livealign.show.sinks.network import Destination, parse_destination
from livealign.show.sinks.osc import Argument, OscSender
from livealign.timeline.cue import Cue

PRESETS: dict[str, dict[str, Any]] = tomllib.loads(
    files("livealign.show.sinks").joinpath("presets.toml").read_text()
)
CUE_FIELDS = "number", "label", "time"

_STREAMS = "position", "progress", "frame"
_PARAMETERS = "layer", "clip", "list", "sequence"
_KEYS: dict[str, Any] = {
    **dict.fromkeys(("name", "preset", "host"), str),
    **dict.fromkeys((*_STREAMS, "cue"), str | list | tuple),
    **dict.fromkeys(("port", *_PARAMETERS), int),
    "fps": float | int,
}
_DEFAULT_FPS, _MAX_FPS = 25, 1000


class Receiver:
    """Sends a value only when it changes, so that an operator can take over during a hold."""

    def __init__(self, table: Mapping[str, Any], blame: Blame) -> None:
        check_keys(table, _KEYS, blame)
        with blame("preset"):
            preset = PRESETS.get(table["preset"].lower()) if "preset" in table else {}
            if preset is None:
                raise InputError(f"unknown preset {table['preset']!r}. Use {', '.join(PRESETS)}.")
        keys = preset | dict(table)
        self.name: str = keys.get("name", keys.get("preset", ""))
        self.destination = _destination(keys, blame)
        self._fps: float = keys.get("fps", _DEFAULT_FPS)
        with blame("fps"):
            if not 0 < self._fps <= _MAX_FPS:
                raise InputError(f"cannot use {self._fps} frames a second. Give 25, 29.97 or such.")
        self._parameters = {name: keys[name] for name in _PARAMETERS if name in keys}
        templates = {}
        for name in filter(keys.get, (*_STREAMS, "cue")):  # An empty one turns the preset's off.
            with blame(name):
                fields = [*self._parameters, *(CUE_FIELDS if name == "cue" else ())]
                templates[name] = Template.parse(keys[name], fields)
        self._cue = templates.pop("cue", None)
        self._streams = {name: each.fill(self._parameters) for name, each in templates.items()}
        self._sent: dict[str, Argument] = {}
        self.sender = OscSender([self.destination])

    def send_position(self, seconds: float, progress: float) -> None:
        values = {"position": seconds, "progress": progress, "frame": int(seconds * self._fps)}
        for name, message in self._streams.items():
            if self._sent.get(name) != values[name]:
                self._sent[name] = values[name]
                self.sender.send(*message, values[name])

    def send_cue(self, cue: Cue) -> None:
        if self._cue:
            self.sender.send(*self._cue.fill(self._parameters | cue_values(cue)))


def cue_values(cue: Cue) -> dict[str, Argument]:
    return {"number": cue.number, "label": cue.label, "time": cue.time}


def _destination(keys: Mapping[str, Any], blame: Blame) -> Destination:
    with blame("port"):
        if not 0 < keys.get("port", 0) < 1 << 16:
            raise InputError("this output needs a port from 1 to 65535. Write port = 9000.")
    with blame("host"):
        host = keys.get("host", "127.0.0.1")
        is_bare_ipv6 = ":" in host and not host.startswith("[")
        return parse_destination(f"{f'[{host}]' if is_bare_ipv6 else host}:{keys['port']}")
