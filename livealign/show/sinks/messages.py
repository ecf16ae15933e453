"""OSC messages as a show file writes them: an address and arguments, with {fields} to fill in."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Self

from livealign.errors import InputError
from livealign.show.sinks.osc import MAX_TEXT_CHARACTERS, Argument, Message
from livealign.timeline.cue import Cue

CUE_FIELDS = "number", "desk_number", "label", "time", "piece"

_FIELD = re.compile(r"\{(\w+)\}")
_NOT_IN_A_NAME = re.compile(r"[\s#*,/?\[\]{}\x00-\x1f]")  # A wildcard would start other cues too.
_NOT_IN_A_COMMAND = re.compile(r"[;\"'\x00-\x1f]")  # These end a desk's command, or its text.


@dataclass(frozen=True, slots=True)
class Template:
    address: str
    arguments: tuple[Argument, ...]

    @classmethod
    def parse(cls, value: Any, fields: Collection[str]) -> Self:
        """Read an address, or a list of an address and its arguments."""
        address, *arguments = value if isinstance(value, list | tuple) and value else [value]
        if not isinstance(address, str) or not re.fullmatch(r"/[^\s#\x00]*", address):
            raise InputError(f"{address!r} is not an OSC address. Begin with /, and use no spaces.")
        for argument in arguments:
            limit = {int: 2**31, float: 1e38}.get(type(argument))
            if not (abs(argument) < limit if limit else isinstance(argument, str)):
                raise InputError(f"OSC cannot carry {argument!r}. Use text or a 32-bit number.")
        template = cls(address, tuple(arguments))
        if unknown := sorted(template.fields - set(fields)):
            raise InputError(
                f"{{{unknown[0]}}} has no value here. Use {', '.join(fields) or 'none'}."
            )
        return template

    @property
    def fields(self) -> set[str]:
        texts = (each for each in (self.address, *self.arguments) if isinstance(each, str))
        return {name for text in texts for name in _FIELD.findall(text)}

    @property
    def is_by_number(self) -> bool:
        return bool(self.fields & {"number", "desk_number"})

    def for_cue(self, cue: Cue, parameters: Mapping[str, Argument]) -> Message | None:
        """There is none for a cue that lacks a desk number: its place may be another's number."""
        if not cue.desk_number and "desk_number" in self.fields:
            return None
        return self.fill({**parameters, **cue_values(cue)})

    def fill(self, values: Mapping[str, Argument]) -> Message:
        """Return the message. A field that is a whole argument keeps its type and its text."""

        def within(text: str, unsafe: re.Pattern[str]) -> str:
            return _FIELD.sub(
                lambda field: unsafe.sub("_", str(values[field[1]])[:MAX_TEXT_CHARACTERS]), text
            )

        def filled(argument: Argument) -> Argument:
            if not isinstance(argument, str):
                return argument
            whole = _FIELD.fullmatch(argument)
            return values[whole[1]] if whole else within(argument, _NOT_IN_A_COMMAND)

        return within(self.address, _NOT_IN_A_NAME), *map(filled, self.arguments)


def cue_values(cue: Cue) -> dict[str, Argument]:
    is_whole = re.fullmatch(r"0|[1-9][0-9]*", cue.desk_number)
    return {
        "number": cue.number,
        "desk_number": int(cue.desk_number) if is_whole else cue.desk_number,
        "label": cue.label,
        "time": cue.time,
        "piece": cue.piece,
    }
