"""`/live`: what our own pages are told, and what the operator's send back."""

import json
import time
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from aiohttp import web

from livealign.errors import InputError
from livealign.show.console.access import Access, Role
from livealign.show.console.channel import Channel, Client, encode
from livealign.show.console.control import perform
from livealign.show.console.materials import Material
from livealign.show.console.relay import Relay
from livealign.show.console.worker import Worker
from livealign.show.engine.commands import CuePlace, Go, Goto
from livealign.show.engine.engine import Engine
from livealign.show.engine.events import Event, Notice, Tick
from livealign.show.engine.status import Status
from livealign.show.sources.health import Health

_UPDATE_SECONDS = 0.045  # Every third tick.
_WAVEFORM_POINTS = 1500


class Live:
    def __init__(
        self,
        relay: Relay,
        engine: Engine,
        access: Access,
        materials: Mapping[int, Material],
        worker: Worker,
    ) -> None:
        self._relay, self._engine, self._access, self._worker = relay, engine, access, worker
        self._channel = Channel(relay, self._hear)
        self._waveforms = {
            n: _waveform(x.reference.levels_db) for n, x in materials.items() if x.reference
        }
        self._materials = materials
        self._has_timecode = any(each.timecode_at for each in materials.values())
        self._videos = [number for number, each in materials.items() if each.video]
        self._told_at, self._described, self._description = 0.0, engine.status, b""

    async def serve(self, request: web.Request) -> web.WebSocketResponse:
        role = self._access.role_of(request)
        return await self._channel.serve(
            request, self._greet, partial(self._obey, role), group=role
        )

    def _greet(self, client: Client) -> None:
        tick = self._relay.tick
        self._describe(tick.status)
        client.tell(self._description, replacing="piece")
        client.tell(encode({"status": self._status(tick)}), replacing="status")

    def _hear(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Notice):
                notice = encode({"notice": event.text})
                for client, role in self._channel.clients.items():
                    if role is Role.OPERATOR:  # It may name files, or the token.
                        client.tell(notice, replacing="notice")
        is_news = any(not isinstance(each, Tick) for each in events)
        if is_news or time.perf_counter() - self._told_at >= _UPDATE_SECONDS:
            self._told_at, tick = time.perf_counter(), self._relay.tick
            self._describe(tick.status)
            self._channel.tell(encode({"status": self._status(tick)}), replacing="status")

    def _status(self, tick: Tick) -> dict[str, Any]:
        motion = tick.status.motion
        timecode = {"text": "--:--:--:--", "running": False} if self._has_timecode else None
        if motion and (timecode_at := self._materials[motion.piece].timecode_at):
            is_running = motion.speed > 0 and tick.status.health is not Health.LOST
            timecode = {"text": timecode_at(motion.seconds), "running": is_running}
        return _for_page(tick) | {"timecode": timecode}

    def _describe(self, status: Status) -> None:
        """Tell the pages of the piece and its cues, if those have changed."""
        old, number = self._described, status.position.piece
        is_same = (old.position.piece, old.languages) == (number, status.languages)
        if self._description and is_same and old.cues is status.cues:
            return
        piece = {
            "title": status.piece_name,
            "number": number,
            "names": status.piece_names,
            "duration": status.duration,
            "cues": [(x.time, x.label, x.desk_number, x.is_manual) for x in status.cues],
            "bars": status.grid.bars if status.grid else [],
            "waveform": self._waveforms.get(number, []),
            "languages": status.languages,
            "videos": self._videos,
            "watch": self._access.watch_key,
        }
        self._described, self._description = status, encode({"piece": piece})
        self._channel.tell(self._description, replacing="piece")

    async def _obey(self, role: Role, client: Client, text: str) -> None:
        try:
            if role is not Role.OPERATOR:
                raise InputError("This address can only watch.")
            action, *arguments = json.loads(text)
            match action, arguments:
                case "go", [int(piece), int(number)]:
                    self._engine.send(Go(CuePlace(piece, number)))
                case "goto", [int(piece), int(number)]:
                    self._engine.send(Goto(CuePlace(piece, number)))
                case "reload", _:
                    await self._worker.run(lambda: perform(self._engine, action, arguments))
                case _:
                    perform(self._engine, action, arguments)
        except (ValueError, TypeError, OverflowError, RecursionError) as error:
            client.tell(encode({"error": str(error)}), replacing="error")


def _for_page(tick: Tick) -> dict[str, Any]:
    status, position = tick.status, tick.status.position
    return {
        "time": position.reference_time,
        "sent_time": tick.seconds,
        "bar": position.bar,
        "beat": position.beat,
        "bpm": position.bpm,
        "jumps": position.jumps,
        "state": position.state,
        "tempo": position.tempo,
        "confidence": position.confidence,
        "level": position.level_db,
        "key": position.key,
        "cents": position.tuning_cents,
        "input": status.health,
        "held": status.is_held,
        "armed": status.is_armed,
        "offset": status.offset_seconds,
        "current": status.current_cue and status.current_cue.number,
        "next": status.next_cue and status.next_cue.number,
        "standby": status.standby,
        "countdown": status.countdown_seconds,
        "current_cue": status.current_cue,
        "next_cue": status.next_cue,
        "text": status.text,
        "translations": status.translations,
        "blank": status.is_blank,
        "announced": status.announced,
    }


def _waveform(levels_db: np.ndarray) -> list[float]:
    starts = np.linspace(0, len(levels_db), _WAVEFORM_POINTS, endpoint=False).astype(int)
    peaks_db = np.maximum.reduceat(levels_db.astype(float), starts)
    return list(np.round(10 ** ((peaks_db - peaks_db.max()) / 20), 3).tolist())
