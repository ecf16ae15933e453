"""Cues over MIDI: Show Control's GO, notes and program changes."""

import re
import time
from collections.abc import Collection, Sequence
from typing import Any

from livealign.errors import InputError, prefixed
from livealign.show.engine.clock import TICKS_PER_SECOND
from livealign.show.engine.dispatch import Delivery
from livealign.show.engine.events import CueFired, Tick
from livealign.show.schema import Blame
from livealign.show.settings import MidiOutputTable
from livealign.show.sinks.messages import CUE_FIELDS, Template
from livealign.show.sinks.midi.ports import MidiPort
from livealign.show.sinks.osc import Argument, Message
from livealign.timeline.cue import Cue

_MOST_ARGUMENTS = {"go": 2, "note": 2, "program": 1}
_NOTE_OFF, _NOTE_ON, _PROGRAM_CHANGE = 0x80, 0x90, 0xC0
_SHOW_CONTROL, _GO = 0x02, 0x01
_NOTE_TICKS = TICKS_PER_SECOND // 10


def parse_midi(value: Any, fields: Collection[str]) -> Template:
    """Read a list of a kind of message and its numbers."""
    kind, *numbers = value if isinstance(value, list | tuple) and value else [value]
    if not 1 <= len(numbers) <= _MOST_ARGUMENTS.get(str(kind), 0):
        raise InputError(
            f"{str(value)[:40]!r} is not a MIDI message. "
            'Write ["go", CUE, LIST], ["note", NUMBER, VELOCITY] or ["program", NUMBER].'
        )
    return Template(kind, Template.parse(["/", *numbers], fields).arguments)


class MidiCues:
    wants = Tick, CueFired
    delivery = Delivery.INLINE

    def __init__(self, table: MidiOutputTable, port: MidiPort, blame: Blame) -> None:
        self._table, self.port, self._blame = table, port, blame
        self.name = table.name or table.midi
        self._parameters = {} if table.list is None else {"list": table.list}
        usual = ["go", "{desk_number}", *(["{list}"] if self._parameters else [])]
        with blame("cue"):
            message = usual if table.cue is None else table.cue
            self._cue = parse_midi(message, [*self._parameters, *CUE_FIELDS]) if message else None
        self.is_by_number = bool(self._cue and self._cue.is_by_number)
        self._ticks = 0
        self._sounding: dict[int, int] = {}  # Notes, each with the tick of its end.

    def __str__(self) -> str:
        return self.name

    def write(self, events: list[Tick | CueFired]) -> None:
        for event in events:
            if isinstance(event, Tick):
                self._ticks += 1
                self._release([note for note, due in self._sounding.items() if due < self._ticks])
            elif message := self.message_for(event.cue):
                self.send(*message)

    def close(self) -> None:
        self._release(list(self._sounding))

    def message_for(self, cue: Cue) -> Message | None:
        return self._cue.for_cue(cue, self._parameters) if self._cue else None

    def check(self, cues: Sequence[Cue]) -> None:
        """Refuse now a cue that MIDI could not carry when it fires."""
        for cue in cues:
            if message := self.message_for(cue):
                with self._blame("cue"), prefixed(f"in cue {cue.label[:40]!r}, "):
                    self.encode(*message)

    def send(self, kind: str, /, *numbers: Argument) -> None:
        message = self.encode(kind, *numbers)
        if kind == "note":
            self._release([note for note in self._sounding if note == message[1]])
            self._sounding[message[1]] = self._ticks + _NOTE_TICKS
        self.port.send_cue(message, f"MIDI {kind} {numbers[0]}")

    def encode(self, kind: str, *numbers: Argument) -> bytes:
        """Return a message's bytes, or raise an `InputError` if MIDI cannot carry it."""
        table, texts = self._table, [str(each) for each in numbers]
        for text in texts:
            if kind == "go" and not re.fullmatch(r"[0-9]{1,9}(\.[0-9]{1,9}){0,3}", text):
                raise InputError(f"Show Control cannot carry {text[:40]!r}. Use digits and points.")
            if kind != "go" and not (re.fullmatch(r"[0-9]{1,3}", text) and int(text) < 128):
                raise InputError(f"a MIDI {kind} cannot be {text[:40]!r}. Use 0 to 127.")
        if kind == "go":
            head = 0xF0, 0x7F, table.device_id, _SHOW_CONTROL, table.command_format, _GO
            return bytes([*head, *"\0".join(texts).encode(), 0xF7])
        values = [int(text) for text in texts]
        if kind == "program":
            return bytes([_PROGRAM_CHANGE | table.channel - 1, *values])
        return bytes([_NOTE_ON | table.channel - 1, *values, 127][:3])

    def _release(self, notes: list[int]) -> None:
        for note in notes:
            del self._sounding[note]
            self.port.send_at(
                time.perf_counter(), bytes([_NOTE_OFF | self._table.channel - 1, note, 0])
            )
