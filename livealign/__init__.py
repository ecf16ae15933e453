"""Follow a live performance through a reference recording, and re-align it afterwards.

The reference always comes first. Times are seconds from the start of the file as the user has it,
or of the live input. Sequences are `(frames, dimensions)`, and audio is `(samples, channels)`.

The public names are those below and those in `livealign.dtw`, `livealign.envelope` and
`livealign.features`.
"""

from livealign import dtw, envelope, features
from livealign.aligner.aligner import align
from livealign.aligner.preparing import prepare
from livealign.errors import DeviceError, InputError, LivealignError, MismatchError
from livealign.follow import Follower, Position, State
from livealign.labels import Label, read_labels, write_labels
from livealign.reference import Reference
from livealign.show.settings import ShowSettings
from livealign.show.show import Show
from livealign.studio.transfer import transfer
from livealign.timeline.alignment import Alignment
from livealign.timeline.beats import Beat
from livealign.timeline.cue import Cue
from livealign.timeline.parts import Part, Twin

__all__ = [
    "Alignment",
    "Beat",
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
    "Twin",
    "align",
    "dtw",
    "envelope",
    "features",
    "prepare",
    "read_labels",
    "transfer",
    "write_labels",
]
