"""Art-Net timecode."""

from contextlib import suppress

from livealign.show.sinks.network import Destination, open_udp
from livealign.show.sinks.timecode.frames import Pacer, TimecodePlan
from livealign.show.sinks.timecode.live import LiveTimecode

PORT = 6454
# The name, OpTimeCode with its low byte first, protocol 14, a filler, and the master stream.
_HEADER = b"Art-Net\0" + bytes([0x00, 0x97, 0, 14, 0, 0])


class ArtNet(LiveTimecode):
    """Sends one ArtTimeCode packet as each frame begins."""

    def __init__(self, plan: TimecodePlan, destination: Destination) -> None:
        self._plan, self._destination = plan, destination
        super().__init__(Pacer(plan))

    def _run(self) -> None:
        with open_udp(self._destination) as sender:
            for frame, _ in self._frames():
                if frame.is_running or frame.is_held:
                    fields = *reversed(self._plan.fields(frame.number)), self._plan.rate_code
                    with suppress(OSError):  # A pulled cable must not stop the show.
                        sender.sendto(_HEADER + bytes(fields), self._destination)
