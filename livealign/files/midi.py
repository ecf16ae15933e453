"""Standard MIDI files, as timed messages. Scores and markers are both read from these."""

from io import BytesIO
from itertools import accumulate
from pathlib import Path
from typing import Any

from livealign.errors import InputError
from livealign.files.inputs import read_whole

_MAX_MIDI_MEGABYTES = 4  # An opera has about one.


def read_midi(path: Path) -> list[tuple[float, Any]]:
    """Return a standard MIDI file's messages, each with its time in seconds."""
    import mido

    data = read_whole(path, max_megabytes=_MAX_MIDI_MEGABYTES)
    try:
        file = mido.MidiFile(file=BytesIO(data), clip=True)
        if file.ticks_per_beat <= 0:
            raise ValueError("it counts time in SMPTE frames")
        messages = list(file)
    except (OSError, EOFError, ValueError, TypeError, LookupError, mido.KeySignatureError):
        raise InputError(
            f"{path}: cannot be read as MIDI. Export it again as a type 0 or 1 file, in beats."
        ) from None
    return list(zip(accumulate(each.time for each in messages), messages, strict=True))
