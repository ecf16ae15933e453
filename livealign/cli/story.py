"""What an alignment has found, told on the terminal."""

from collections.abc import Mapping, Sequence

import numpy as np

from livealign.cli.terminal import say
from livealign.files.times import format_time
from livealign.model.pitch import describe_pitch
from livealign.show.night_maps import Refined
from livealign.timeline.alignment import Alignment, mean_confidence


def tell_alignment(alignment: Alignment, *, every_part: bool = False) -> None:
    pitch = describe_pitch(alignment.key, alignment.tuning_cents)
    length, confidence = format_time(np.ptp(alignment.live_time)), mean_confidence(alignment)
    say(f"Aligned {length}: {pitch}, mean confidence {confidence:.2f}")
    for part in alignment.parts:
        if every_part or part.kind not in ("steady", "tail"):
            say(f"{format_time(part.live_start):>9}  {part.kind:9}  {part}")
    for twin in alignment.twins:
        passage = twin.live_start, twin.live_end
        mapped = np.interp(passage, alignment.live_time, alignment.reference_time)
        say(
            f"Two places fit {_span(*passage)} alike: {_span(*mapped)}, as mapped, and "
            f"{_span(twin.reference_start, twin.reference_end)}. An anchor chooses between them."
        )
    if doubts := [_span(*doubt) for doubt in alignment.doubts]:
        say(f"Worth checking by ear: {', '.join(doubts)}")


def tell_night(playings: Sequence[Refined], names: Mapping[int, str]) -> None:
    """`names` are those of the pieces that have a reference."""
    for each in playings:
        say(f"{names[each.piece]}: {each.path}")
        tell_alignment(each.alignment)
    if missing := [name for n, name in names.items() if all(x.piece != n for x in playings)]:
        say(f"Not heard: {', '.join(missing)}")


def _span(start: float, end: float) -> str:
    return f"{format_time(start)} to {format_time(end)}"
