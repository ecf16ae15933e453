"""MIDI ports, in either direction: listing them, choosing one and opening it."""

import re
from collections.abc import Sequence
from contextlib import ExitStack, closing
from threading import Event
from typing import Literal

from livealign.errors import DeviceError, how_to_install
from livealign.show.sources import midi_driver
from livealign.show.sources.child import Child, start_script

Direction = Literal["input", "output"]

RETRY_SECONDS = 1.0
_OPEN_SECONDS = 15.0
_ALSA_NUMBERS = re.compile(r" \d+:\d+$")  # "USB MIDI:Port 1 24:0". They change with each plugging.
_MISSING = {
    "extra": f"MIDI needs an extra. {how_to_install('midi')}",
    "system": "There is no MIDI system. On Linux, install ALSA (apt install libasound2) and load "
    "its sequencer (modprobe snd-seq), or start JACK.",
}


def port_names(direction: Direction) -> list[str]:
    with closing(start_script(midi_driver.__file__, Event(), direction)) as child:
        return [_lasting(name) for names in _list(child).values() for name in names]


class NamedPort:
    """`query` is a name or words from one, `virtual`, or `virtual:NAME`.

    Attributes
    ----------
    openings : int
        How often it has been opened.
    """

    def __init__(self, query: str, direction: Direction) -> None:
        kind, _, name = query.partition(":")
        self.is_virtual = kind.casefold() == "virtual"
        self.name = (name.strip() or midi_driver.CLIENT) if self.is_virtual else query
        self.openings, self._direction = 0, direction

    def __str__(self) -> str:
        return f"the {'virtual ' * self.is_virtual}MIDI port '{self.name}'"

    def open(self) -> Child:
        """Return a driver that has the port open."""
        with ExitStack() as unless_used:
            child = start_script(midi_driver.__file__, Event(), self._direction)
            api, name = self._choose(_list(unless_used.enter_context(closing(child))))
            child.send((api, name, self.is_virtual))
            try:
                failure = child.receive(_OPEN_SECONDS)
            except EOFError:
                failure = "its driver crashed or did not answer"
            if failure:
                remedy = "Name a port" if self.is_virtual else "Close other programs that use it"
                raise DeviceError(f"Cannot open {self}: {failure.rstrip('.')}. {remedy}.")
            unless_used.pop_all()
        self.name = _lasting(name)
        self.openings += 1
        return child

    def _choose(self, systems: dict[int, list[str]]) -> tuple[int, str]:
        if self.is_virtual:
            return next(iter(systems)), self.name
        ports = [(api, name) for api, names in systems.items() for name in names]
        found = [x for x in ports if _lasting(x[1]).casefold() == _lasting(self.name).casefold()]
        if not found and not self.openings:  # Later, another port must not stand in for it.
            found = [x for x in ports if _has_words(x[1], self.name.split())]
        found = [x for x in found if x[1] == self.name] or found
        if not found:
            raise DeviceError(
                f"No MIDI {self._direction} matches '{self.name}'. "
                "List them with: livealign devices"
            )
        if found[1:]:
            choices = "; ".join(name for _, name in found)
            raise DeviceError(
                f"Several MIDI {self._direction}s match '{self.name}' ({choices}). "
                "Give a whole name."
            )
        return found[0]


def _list(child: Child) -> dict[int, list[str]]:
    try:
        systems: dict[int, list[str]] | str = child.receive(_OPEN_SECONDS)
    except EOFError:
        raise DeviceError("The MIDI driver crashed or did not answer. Restart it.") from None
    if isinstance(systems, str):
        raise DeviceError(_MISSING[systems])
    return systems


def _lasting(name: str) -> str:
    return _ALSA_NUMBERS.sub("", name)


def _has_words(name: str, words: Sequence[str]) -> bool:
    return bool(words) and all(word.casefold() in name.casefold() for word in words)
