"""WebSockets that are told the same things. One that is slow holds up no other."""

import asyncio
import json
from collections.abc import Awaitable, Callable, Hashable
from contextlib import suppress

import msgspec
from aiohttp import WSMsgType, web

from livealign.show.console.control import MAX_PACKET_BYTES, MAX_PACKETS_PER_SECOND
from livealign.show.console.relay import Listener, Relay

MAX_BROWSERS = 64

_MAX_WAITING = 4096  # Messages. A client that is further behind is dropped.


def encode(message: object) -> bytes:
    try:
        return msgspec.json.encode(message, enc_hook=float)  # For numpy's numbers.
    except UnicodeEncodeError:  # A file's name may not be Unicode.
        return json.dumps(msgspec.to_builtins(message, enc_hook=float)).encode()


class Client:
    """What waits to be sent to one socket."""

    def __init__(self, request: web.Request, kind: WSMsgType) -> None:
        self._request, self._kind = request, kind
        self._waiting: dict[Hashable, bytes] = {}
        self._has_news = asyncio.Event()

    def tell(self, message: bytes, *, replacing: str | None = None) -> None:
        """Queue a message. Of those with one name for `replacing`, only the latest waits."""
        self._waiting.pop(replacing, None)
        self._waiting[replacing or object()] = message
        self._has_news.set()
        if len(self._waiting) > _MAX_WAITING and self._request.transport:
            self._request.transport.abort()

    async def send_to(self, socket: web.WebSocketResponse, relay: Relay) -> None:
        with suppress(ConnectionError):
            while await self._has_news.wait():
                self._has_news.clear()
                while self._waiting:
                    relay.give_way()
                    await socket.send_frame(
                        self._waiting.pop(next(iter(self._waiting))), self._kind
                    )


class Channel:
    """`listener` hears the relay while this has clients."""

    def __init__(self, relay: Relay, listener: Listener, kind: WSMsgType = WSMsgType.TEXT) -> None:
        self._relay, self._listener, self._kind = relay, listener, kind
        self.clients: dict[Client, Hashable] = {}

    def tell(self, message: bytes, *, replacing: str | None = None) -> None:
        for client in self.clients:
            client.tell(message, replacing=replacing)

    async def serve(
        self,
        request: web.Request,
        greet: Callable[[Client], None],
        hear: Callable[[Client, str], Awaitable[None]] | None = None,
        *,
        group: Hashable = None,
    ) -> web.WebSocketResponse:
        """Each `group` has its own places, so that an audience cannot crowd out the operator."""
        if list(self.clients.values()).count(group) >= MAX_BROWSERS:
            raise web.HTTPServiceUnavailable(text="Too many browsers. Close one.")
        # The heartbeat frees the place of a phone that left the network without a word.
        socket = web.WebSocketResponse(max_msg_size=MAX_PACKET_BYTES, compress=False, heartbeat=10)
        await socket.prepare(request)
        greet(client := Client(request, self._kind))
        self.clients[client] = group
        self._relay.listeners.add(self._listener)
        sending = asyncio.create_task(client.send_to(socket, self._relay))
        try:
            async for message in socket:
                if hear and message.type is WSMsgType.TEXT:
                    await hear(client, message.data)
                await asyncio.sleep(1 / MAX_PACKETS_PER_SECOND)
        finally:
            sending.cancel()
            del self.clients[client]
            if not self.clients:
                self._relay.listeners.discard(self._listener)
        return socket
