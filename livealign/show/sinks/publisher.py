"""livealign's own OSC addresses."""

from livealign.show.engine.clock import TICKS_PER_SECOND
from livealign.show.engine.dispatch import Delivery
from livealign.show.engine.events import (
    BeatFell,
    CueFired,
    Event,
    HealthChanged,
    Jumped,
    PieceChanged,
    StateChanged,
    Tick,
)
from livealign.show.engine.status import Status
from livealign.show.sinks.osc import OscSender
from livealign.timeline.beats import bar_number
from livealign.timeline.position import State


class Publisher:
    """Sends changes as they happen, and the position on each tick."""

    wants = Tick, BeatFell, CueFired, PieceChanged, Jumped, StateChanged, HealthChanged
    delivery = Delivery.INLINE

    def __init__(self, sender: OscSender) -> None:
        self._sender, self._ticks = sender, 0

    def write(self, events: list[Event]) -> None:
        send = self._sender.send
        for event in events:
            match event:
                case Tick(seconds=seconds, status=status):
                    self._tick(seconds, status)
                case BeatFell(beat=beat):
                    send("/livealign/beat", bar_number(beat.bar), beat.beat)
                case CueFired(cue=cue):
                    send("/livealign/cue", cue.number, cue.label)
                case PieceChanged(number=number, name=name):
                    send("/livealign/piece", number, name)
                case Jumped(origin=origin, target=target):
                    send("/livealign/jump", origin, target)
                case StateChanged(state=state):
                    send("/livealign/state", state.value)
                case HealthChanged(health=health):
                    send("/livealign/input", health.value)

    def close(self) -> None:
        self._sender.close()

    def _tick(self, seconds: float, status: Status) -> None:
        position, send = status.position, self._sender.send
        send("/livealign/position", seconds)
        send("/livealign/progress", status.progress(seconds))
        send("/livealign/tempo", position.tempo)
        send("/livealign/confidence", position.confidence)
        send("/livealign/level", position.level_db)
        send("/livealign/following", int(position.state is State.FOLLOWING))
        _, _, phase, bpm = status.count_at(seconds)
        if phase is not None and bpm is not None:
            send("/livealign/phase", phase)
            send("/livealign/bpm", bpm)
        if self._ticks % TICKS_PER_SECOND == 0:
            send("/livealign/state", position.state.value)
            send("/livealign/input", status.health.value)
            if status.is_set_list:
                send("/livealign/piece", position.piece, status.piece_name)
        self._ticks += 1
