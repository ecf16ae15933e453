"""What was made of a reference's bars and takes, for the user to check."""

from collections.abc import Iterator

from livealign.files.times import format_time
from livealign.reference.reference import Reference
from livealign.score.unfolding import format_order
from livealign.timeline.beats import BeatGrid


def describe(reference: Reference, grid: BeatGrid | None) -> Iterator[str]:
    if grid:
        bars = format_order(grid.bars) if grid.bars else f"{grid.beats[0].bar}-{grid.beats[-1].bar}"
        marks = ", ".join(dict.fromkeys(each.name for each in grid.marks))
        yield f"bars {bars}; {len(grid.beats)} beats" + (f"; marks {marks}" if marks else "")
    if rehearsed := reference.rehearsed:
        yield (
            f"its takes cover {rehearsed.share:.0%} of it, "
            f"and it is expected to last {format_time(rehearsed.sound.duration)}"
        )
