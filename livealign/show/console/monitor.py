"""The monitor's web server. It runs on its own thread, and the show never waits for it."""

import asyncio
import json
import re
import secrets
import socket
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from importlib.resources import files
from threading import Thread
from typing import Any, Self
from urllib.parse import quote

import numpy as np
from aiohttp import WSMsgType, web
from aiohttp.typedefs import Handler

from livealign.errors import InputError
from livealign.show.console.control import MAX_PACKET_BYTES, MAX_PACKETS_PER_SECOND, perform
from livealign.show.engine.engine import Engine
from livealign.show.engine.status import Status
from livealign.show.sinks.network import Destination, bind
from livealign.timeline.cue import Cue

MAX_BROWSERS, MIN_TOKEN_CHARACTERS = 64, 8

_UPDATE_SECONDS = 0.05
_WAVEFORM_POINTS = 1500
_CLOSE_SECONDS = 0.2
_PAGES = {
    "/": ("monitor.html", "text/html"),
    "/text": ("monitor.html", "text/html"),
    "/monitor.css": ("monitor.css", "text/css"),
    "/monitor.js": ("monitor.js", "text/javascript"),
}


class Monitor:
    """Serves the page inside a `with` block. `levels_db` are the references', by piece."""

    def __init__(
        self,
        address: Destination,
        token: str | None,
        engine: Engine,
        *,
        levels_db: Mapping[int, np.ndarray],
    ) -> None:
        if not address.is_loopback and len(token or "") < MIN_TOKEN_CHARACTERS:
            raise InputError(
                f"Anyone could control the show on {address}. "
                f"Give a --token of {MIN_TOKEN_CHARACTERS} characters or more."
            )
        self._address, self._token, self._engine, self._browsers = address, token, engine, 0
        self._waveforms = {number: _waveform(each) for number, each in levels_db.items()}

    @property
    def url(self) -> str:
        is_any = self._address.ip_address in ("0.0.0.0", "::")
        place = f"{socket.gethostname()}:{self._address.port}" if is_any else self._address
        return f"http://{place}/" + (f"?token={quote(self._token, '')}" if self._token else "")

    def __enter__(self) -> Self:
        listening = bind(self._address, socket.SOCK_STREAM)
        self._address = Destination(*listening.getsockname()[:2])
        # Windows's default loop stops listening for good if a client resets while it is accepted.
        self._loop, self._closing = asyncio.SelectorEventLoop(), asyncio.Event()
        self._thread = Thread(target=self._loop.run_until_complete, args=[self._serve(listening)])
        self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join()
        self._loop.close()

    async def _serve(self, listening: socket.socket) -> None:
        @web.middleware
        async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
            self._admit(request)
            return await handler(request)

        app = web.Application(middlewares=[guard])
        app.add_routes([web.get("/live", self._live), *(web.get(x, _page) for x in _PAGES)])
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=_CLOSE_SECONDS)
        await runner.setup()
        await web.SockSite(runner, listening).start()
        await self._closing.wait()
        await runner.cleanup()

    def _admit(self, request: web.Request) -> None:
        # Another site can point its own name at this machine, but not a number or our name.
        name = socket.gethostname()
        ours = rf"{re.escape(name)}|{re.escape(name.split('.')[0])}(\.local|\.lan)?"
        names = rf"([\d.]+|\[[\da-f:.]+\]|localhost|{ours})(:\d+)?"
        host = request.headers.get("Host", "")
        if not re.fullmatch(names, host, re.IGNORECASE):
            raise web.HTTPForbidden(text="Open the monitor by this machine's IP address.")
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            raise web.HTTPForbidden(text="Other sites may not use the monitor.")
        given = request.query.get("token", "").encode(errors="replace")
        needs_token = self._token and not request.path.startswith("/monitor.")
        if needs_token and not secrets.compare_digest(given, str(self._token).encode()):
            raise web.HTTPForbidden(text="Add ?token= and the show's token to the address.")

    async def _live(self, request: web.Request) -> web.WebSocketResponse:
        if self._browsers >= MAX_BROWSERS:
            raise web.HTTPServiceUnavailable(text="Too many browsers. Close one.")
        # The heartbeat frees the place of a phone that left the network without a word.
        browser = web.WebSocketResponse(max_msg_size=MAX_PACKET_BYTES, compress=False, heartbeat=10)
        await browser.prepare(request)
        self._browsers += 1
        telling = asyncio.create_task(self._tell(browser))
        try:
            async for message in browser:
                if message.type is WSMsgType.TEXT:
                    await self._obey(browser, message.data)
                await asyncio.sleep(1 / MAX_PACKETS_PER_SECOND)
        finally:
            self._browsers -= 1
            telling.cancel()
        return browser

    async def _obey(self, browser: web.WebSocketResponse, text: str) -> None:
        try:
            action, *arguments = json.loads(text)
            perform(self._engine, action, arguments)
        except (ValueError, TypeError, OverflowError, RecursionError) as error:
            with suppress(ConnectionError):
                await browser.send_json({"error": str(error)})

    async def _tell(self, browser: web.WebSocketResponse) -> None:
        """Send the latest state. A slow browser holds up this task alone, and nothing queues."""
        with suppress(ConnectionError):
            told = None
            while True:
                status = self._engine.status
                number = status.position.piece
                if not told or told.position.piece != number or told.cues is not status.cues:
                    piece = _piece_for_page(status) | {"waveform": self._waveforms.get(number, [])}
                    await browser.send_json({"piece": piece})
                await browser.send_json({"status": _for_page(told := status)})
                await asyncio.sleep(_UPDATE_SECONDS)


async def _page(request: web.Request) -> web.Response:
    name, kind = _PAGES[request.path]
    text = files("livealign.show.console").joinpath("page", name).read_text("utf-8")
    # Older Safari does not count the page's own WebSocket as 'self'. `_admit` has checked the host.
    policy = f"default-src 'self'; connect-src 'self' ws://{request.host}; img-src data:"
    headers = {
        "Content-Security-Policy": f"{policy}; frame-ancestors 'none'",
        "Referrer-Policy": "no-referrer",
        "Cache-Control": "no-store",
    }
    return web.Response(text=text, content_type=kind, headers=headers)


def _piece_for_page(status: Status) -> dict[str, Any]:
    return {
        "title": status.piece_name,
        "number": status.position.piece,
        "names": status.piece_names,
        "duration": status.duration,
        "cues": [(cue.time, cue.label, cue.desk_number) for cue in status.cues],
    }


def _cue_for_page(cue: Cue | None) -> dict[str, Any] | None:
    return asdict(cue) if cue else None


def _for_page(status: Status) -> dict[str, Any]:
    position = status.position
    return {
        "time": position.reference_time,
        "state": position.state,
        "tempo": position.tempo,
        "confidence": position.confidence,
        "level": position.level_db,
        "key": position.key,
        "cents": position.tuning_cents,
        "input": status.health,
        "held": status.is_held,
        "armed": status.is_armed,
        "current": status.current_cue and status.current_cue.number,
        "next": status.next_cue and status.next_cue.number,
        "countdown": status.countdown_seconds,
        "current_cue": _cue_for_page(status.current_cue),
        "next_cue": _cue_for_page(status.next_cue),
        "text": status.text,
        "blank": status.is_blank,
        "announced": status.announced,
    }


def _waveform(levels_db: np.ndarray) -> list[float]:
    starts = np.linspace(0, len(levels_db), _WAVEFORM_POINTS, endpoint=False).astype(int)
    peaks_db = np.maximum.reduceat(levels_db.astype(float), starts)
    return list(np.round(10 ** ((peaks_db - peaks_db.max()) / 20), 3).tolist())
