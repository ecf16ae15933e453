"""`/feed`: the show as JSON, for sketches. It obeys nothing."""

from collections.abc import Mapping

from aiohttp import web
from msgspec import to_builtins

from livealign.show.console.channel import Channel, Client, encode
from livealign.show.console.relay import Relay
from livealign.show.engine.events import BeatFell, CueFired, Event, PieceChanged, Tick


class Feed:
    """`durations` are those of the pieces that have a reference, by number."""

    def __init__(self, relay: Relay, durations: Mapping[int, float]) -> None:
        self._relay, self._durations = relay, durations
        self._channel = Channel(relay, self._hear)

    async def serve(self, request: web.Request) -> web.WebSocketResponse:
        return await self._channel.serve(request, self._greet)

    def _greet(self, client: Client) -> None:
        status = self._relay.tick.status
        client.tell(self._piece(status.position.piece, status.piece_name))

    def _hear(self, events: list[Event]) -> None:
        for event in events:
            match event:
                case PieceChanged(number=number, name=name):
                    self._channel.tell(self._piece(number, name))
                case CueFired(cue=cue):
                    self._channel.tell(encode({"type": "cue", **to_builtins(cue)}))
                case BeatFell(beat=beat):
                    self._channel.tell(encode({"type": "beat", **to_builtins(beat)}))
                case Tick(seconds=seconds, status=status) if event is events[-1]:
                    # The time is the one that OSC has: even, and with the offset.
                    fields = to_builtins(status.position, enc_hook=float)
                    fields |= status.count_at(seconds)._asdict()
                    message = {"type": "position", **fields, "reference_time": seconds}
                    self._channel.tell(encode(message), replacing="position")

    def _piece(self, number: int, name: str) -> bytes:
        duration = self._durations.get(number, 0.0)
        return encode({"type": "piece", "number": number, "name": name, "duration": duration})
