"""`livealign evaluate`."""

import json
from math import isfinite
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from livealign.studio.scoring import Score, read_truth, summarise
from livealign.timeline.alignment import Alignment

_MEANINGS = {
    "log": "how early or late a cue would have fired",
    "map": "how far from its place an event is mapped",
}


def evaluate(
    result: Annotated[Path, Argument(metavar="RESULT", help="A follower's log, or a map.")],
    truth: Annotated[
        Path, Argument(metavar="TRUTH", help="A refined map, or CSV of live_time,reference_time.")
    ],
    kind: Annotated[
        Literal["log", "map"] | None,
        Option("--as", help="What RESULT is. By default a map if it begins at time 0, else a log."),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the figures as JSON.")] = False,
) -> None:
    """Score a log or a map against annotated times or a refined map."""
    scored, events = Alignment.load(result), read_truth(truth)
    kind = kind or ("log" if scored.live_time[0] > 0 else "map")
    score = (Score.of_log if kind == "log" else Score.of_map)(scored, events)
    figures = summarise([score])
    if as_json:  # JSON has no infinity.
        finite = {name: value if isfinite(value) else None for name, value in figures.items()}
        print(json.dumps({"kind": kind, "events": len(score.errors)} | finite))
        return
    print(f"Scored as a {kind}, at {len(score.errors)} events: {_MEANINGS[kind]}.")
    for name, value in figures.items():
        shown = f"{value:.{isinstance(value, float):d}f}" if isfinite(value) else "never"
        print(f"{name.replace('_', ' '):18}{shown:>8}{'%' * name.startswith('within')}")
