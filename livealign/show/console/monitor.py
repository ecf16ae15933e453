"""The console's web server. It runs on its own thread, and the show never waits for it."""

import asyncio
import logging
import socket
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from threading import Thread
from typing import Self
from urllib.parse import quote

from aiohttp import web
from aiohttp.http import HttpProcessingError
from aiohttp.typedefs import Handler

from livealign.files.text import MAX_TEXT_MEGABYTES
from livealign.show.console import pages
from livealign.show.console.access import Access, Role
from livealign.show.console.control import Control
from livealign.show.console.editor import Editor
from livealign.show.console.feed import Feed
from livealign.show.console.live import Live
from livealign.show.console.materials import Material
from livealign.show.console.oscquery import OscQuery
from livealign.show.console.relay import Relay
from livealign.show.console.renditions import Renditions
from livealign.show.console.worker import Worker
from livealign.show.engine.engine import Engine
from livealign.show.engine.events import Tick
from livealign.show.sinks.network import Destination, bind

_LOG = logging.getLogger(__name__)
_CLOSE_SECONDS = 0.2
_PIECE = r"/pieces/{piece:\d{1,6}}"
_LABELS = _PIECE + "/{kind:cues|beats}"
_HEADERS = {
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
    "Cross-Origin-Resource-Policy": "same-origin",  # No other site may embed a sound or a video.
}


class Monitor:
    """Serves inside a `with` block. `materials` are by the piece's number.

    Attributes
    ----------
    relay : Relay
        The sink through which it hears of the show.
    """

    def __init__(
        self,
        address: Destination,
        access: Access,
        engine: Engine,
        materials: Mapping[int, Material],
        *,
        control: Control | None,
        folder: Path | None,
    ) -> None:
        self._address, self._access, self._folder = address, access, folder
        self.relay = relay = Relay(Tick(0.0, engine.status.position.reference_time, engine.status))
        self._worker, self._renditions = Worker(), Renditions(materials)
        self._query = OscQuery(relay, control)
        editor = Editor(engine, materials, self._worker)
        durations = {n: x.reference.duration for n, x in materials.items() if x.reference}
        live = Live(relay, engine, access, materials, self._worker)
        own_page = partial(pages.users_file, folder, access)
        self._routes: dict[Role, list[web.RouteDef]] = {
            Role.STRANGER: [  # These hold nothing of the show, or ask for a role themselves.
                web.get(r"/{name:[a-z-]+\.(?:js|css)}", pages.our_script),
                web.get("/", self._root),
                web.get("/livealign{rest:(?:/.*)?}", self._describe),
            ],
            Role.WATCHER: [
                web.get("/text", partial(pages.our_file, "text.html")),
                web.get("/video", partial(pages.our_file, "video.html")),
                web.get("/score", partial(pages.our_file, "score.html")),
                web.get("/live", live.serve),
                web.get("/feed", Feed(relay, durations).serve),
                web.get("/pages", own_page),
                web.get("/pages/{name:.*}", own_page),
                web.get(f"{_PIECE}/video", partial(pages.video, materials)),
                web.get(f"{_PIECE}/score", self._renditions.score),
            ],
            Role.OPERATOR: [
                web.get("/rehearse", partial(pages.our_file, "rehearse.html")),
                web.get(_LABELS, editor.read),
                web.put(_LABELS, editor.save),
                web.get(f"{_PIECE}/outline", self._renditions.outline),
                web.get(f"{_PIECE}/sound", self._renditions.sound),
                web.get(f"{_PIECE}/onsets", self._renditions.onsets),
            ],
        }

    def opening_lines(self) -> list[str]:
        is_any = self._address.ip_address in ("0.0.0.0", "::")
        place = f"{socket.gethostname()}:{self._address.port}" if is_any else self._address
        token, watch = self._access.token, f"?watch={self._access.watch_key}"
        lines = [
            f"The monitor is at http://{place}/" + (f"?token={quote(token, '')}" if token else ""),
            f"The audience's text is at http://{place}/text{watch}",
        ]
        if self._folder:
            lines.append(f"Your folder of pages is at http://{place}/pages/{watch}")
        return lines

    def __enter__(self) -> Self:
        listening = bind(self._address, socket.SOCK_STREAM)
        self._address = Destination(*listening.getsockname()[:2])
        # Windows's default loop stops listening for good if a client resets while it is accepted.
        self._loop, self._closing = asyncio.SelectorEventLoop(), asyncio.Event()
        self.relay.loop = self._loop
        self._thread = Thread(target=self._loop.run_until_complete, args=[self._serve(listening)])
        self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join()
        self._worker.close()
        self._renditions.close()
        self._loop.close()

    async def _serve(self, listening: socket.socket) -> None:
        roles = {x.handler: role for role, routes in self._routes.items() for x in routes}

        @web.middleware
        async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
            self._access.check_site(request)
            self._access.require(request, roles.get(request.match_info.handler, Role.OPERATOR))
            return await handler(request)

        app = web.Application(middlewares=[guard], client_max_size=MAX_TEXT_MEGABYTES << 20)
        app.add_routes(route for routes in self._routes.values() for route in routes)
        app.on_response_prepare.append(_add_headers)
        _LOG.addFilter(_is_our_fault)
        runner = web.AppRunner(app, access_log=None, logger=_LOG, shutdown_timeout=_CLOSE_SECONDS)
        await runner.setup()
        await web.SockSite(runner, listening).start()
        await self._closing.wait()
        await runner.cleanup()

    async def _root(self, request: web.Request) -> web.StreamResponse:
        """OSCQuery's tree must begin here too. Browsers ask for HTML, and its clients do not."""
        is_query = any(key.isupper() for key in request.query)
        if is_query or "text/html" not in request.headers.get("Accept", ""):
            return await self._describe(request)
        self._access.require(request, Role.OPERATOR)
        return await pages.our_file("monitor.html", request)

    async def _describe(self, request: web.Request) -> web.StreamResponse:
        if not self._query.is_for_controller(request):
            self._access.require(request, Role.WATCHER)
        return await self._query.serve(request)


def _is_our_fault(record: logging.LogRecord) -> bool:
    """A browser that hangs up, or that tries HTTPS first, is no news for the operator."""
    error = record.exc_info[1] if record.exc_info else None
    return not isinstance(error, ConnectionError | HttpProcessingError)


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
