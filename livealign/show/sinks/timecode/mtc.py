"""MIDI timecode."""

from livealign.show.sinks.midi.ports import MidiPort
from livealign.show.sinks.timecode.frames import Pacer, TimecodePlan
from livealign.show.sinks.timecode.live import LiveTimecode

_LEAD_SECONDS = 0.008  # The port keeps time better than a thread that shares Python's lock.


class Mtc(LiveTimecode):
    """Sends quarter frames while it runs, and a full frame when it locates, stops or holds."""

    def __init__(self, plan: TimecodePlan, port: MidiPort) -> None:
        self._plan, self._port = plan, port
        super().__init__(Pacer(plan))

    def _run(self) -> None:
        was_running, openings = False, self._port.openings
        cycle: list[bytes] = []
        for frame, due in self._frames(_LEAD_SECONDS):
            is_back = openings != self._port.openings and frame.is_running
            has_stopped = was_running and not frame.is_running
            was_running = frame.is_running
            if frame.is_located or frame.is_held or has_stopped or is_back:
                openings, cycle = self._port.openings, []
                self._port.send_at(due, full_frame(self._plan, frame.number))
            elif frame.is_running:
                if frame.number % 2 == 0:  # Eight pieces span two frames, from an even one.
                    cycle = quarter_frames(self._plan, frame.number)
                for quarter, message in enumerate(cycle[:4]):
                    moment = due + quarter * frame.seconds / 4
                    self._wait_until(moment - _LEAD_SECONDS)
                    self._port.send_at(moment, message)
                cycle = cycle[4:]


def full_frame(plan: TimecodePlan, number: int) -> bytes:
    return bytes([0xF0, 0x7F, 0x7F, 0x01, 0x01, *_time(plan, number), 0xF7])


def quarter_frames(plan: TimecodePlan, number: int) -> list[bytes]:
    """All eight carry the time of the first. It is the receiver that adds two frames."""
    nibbles = [half for byte in reversed(_time(plan, number)) for half in (byte & 15, byte >> 4)]
    return [bytes([0xF1, piece << 4 | nibble]) for piece, nibble in enumerate(nibbles)]


def _time(plan: TimecodePlan, number: int) -> tuple[int, int, int, int]:
    hours, minutes, seconds, frames = plan.fields(number)
    return plan.rate_code << 5 | hours, minutes, seconds, frames
