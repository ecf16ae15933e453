"""Many alignments into one folder, in a way that can be stopped and run again."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

from livealign.errors import LivealignError, MismatchError
from livealign.files import kinds
from livealign.files.cells import format_csv, protect
from livealign.files.outputs import replacing
from livealign.studio.manifest import SUMMARY_NAME, Pair
from livealign.studio.workers import Outcome, on_cluster, on_cores
from livealign.timeline.alignment import Alignment, mean_confidence

Status = Literal["aligned", "skipped", "mismatch", "failed"]


class Result(NamedTuple):
    """A row of the summary."""

    name: str
    status: Status
    confidence: str = ""
    jumps: str = ""
    problem: str = ""


def output_path(folder: Path, name: str, suffix: str) -> Path:
    return folder / f"{name}.{suffix}"


def run_batch(
    pairs: Sequence[Pair], folder: Path, *, suffix: str, jobs: int | None, scheduler: str | None
) -> Iterator[Result]:
    """Yield a result for each pair, as it is done."""
    to_do = []
    for pair in sorted(pairs, key=lambda pair: pair.reference):
        if done := _done_before(pair, output_path(folder, pair.name, suffix)):
            yield _describe(pair, "skipped", done)
        else:
            to_do.append(pair)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    outcomes = on_cluster(to_do, scheduler) if scheduler else on_cores(to_do, jobs or cores or 1)
    for pair, outcome in outcomes if to_do else ():
        yield _saved(pair, outcome, output_path(folder, pair.name, suffix))


def write_summary(results: Sequence[Result], folder: Path) -> None:
    with replacing(output_path(folder, SUMMARY_NAME, "csv"), kinds.SUMMARY) as file:
        rows = [Result._fields, *(map(protect, result) for result in results)]
        file.write(format_csv(rows).encode(errors="replace"))


def _done_before(pair: Pair, output: Path) -> Alignment | None:
    """Return the output of an earlier run, unless a recording has changed since."""
    with suppress(OSError, LivealignError):
        changed = max(path.stat().st_mtime for path in (pair.reference, pair.live))
        if output.stat().st_mtime >= changed:
            return Alignment.load(output)
    return None


def _saved(pair: Pair, outcome: Outcome, output: Path) -> Result:
    try:
        if isinstance(outcome, LivealignError):
            raise outcome
        outcome.save(output)
    except LivealignError as error:
        is_mismatch = isinstance(error, MismatchError)
        return Result(pair.name, "mismatch" if is_mismatch else "failed", problem=str(error))
    return _describe(pair, "aligned", outcome)


def _describe(pair: Pair, status: Status, alignment: Alignment) -> Result:
    return Result(
        pair.name, status, f"{mean_confidence(alignment):.2f}", f"{len(alignment.jump_rows)}"
    )
