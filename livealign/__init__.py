"""Follow a live performance through a reference recording, and re-align it afterwards.

The reference always comes first. Times are seconds from the start of the file as the user has it,
or of the live input. Sequences are `(frames, dimensions)`, and audio is `(samples, channels)`.

The public names are those below and those in `livealign.dtw`, `livealign.envelope` and
`livealign.features`.
"""

from livealign import dtw, envelope, features
from livealign.errors import DeviceError, InputError, LivealignError, MismatchError
from livealign.follow import Follower, Position, State
from livealign.labels import Label, read_labels, write_labels
from livealign.offline.aligner import align
from livealign.offline.alignment import Alignment
from livealign.offline.parts import Part
from livealign.offline.transfer import transfer
from livealign.reference import Reference
from livealign.show.cues import Cue
from livealign.show.settings import ShowSettings
from livealign.show.show import Show

__all__ = [
    "Alignment",
    "Cue",
    "DeviceError",
    "Follower",
    "InputError",
    "Label",
    "LivealignError",
    "MismatchError",
    "Part",
    "Position",
    "Reference",
    "Show",
    "ShowSettings",
    "State",
    "align",
    "dtw",
    "envelope",
    "features",
    "read_labels",
    "transfer",
    "write_labels",
]
