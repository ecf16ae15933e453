"""Verovio's side of a score: a script that runs as a process of its own.

Verovio can crash on a damaged file, and holds Python's lock while it draws. This reads a score's
text on standard input, and writes JSON. It imports none of livealign, so it starts at once.
"""

import json
import os
import sys
from typing import Any

_LINE_OPTIONS = {
    "systemMaxPerPage": 1,
    "pageWidth": 1800,
    "adjustPageHeight": True,
    "header": "none",
    "footer": "none",
    "svgViewBox": True,
    "svgFormatRaw": True,
    **{f"pageMargin{side}": 20 for side in ("Top", "Bottom", "Left", "Right")},
}


def _load(text: str, **options: object) -> Any:
    import verovio

    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit()
    # With a seed, a bar has the same id in each run.
    toolkit.setOptions({"xmlIdSeed": 1, "expandNever": True, "midiNoCue": True, **options})
    if not toolkit.loadData(text):
        sys.exit(1)
    return toolkit


def _bar_starts(toolkit: Any) -> list[tuple[str, float]]:
    """Return each bar's id and its start in quarter notes, and then the end with no id."""
    moments = toolkit.renderToTimemap({"includeMeasures": True, "includeRests": True})
    starts = [(each["measureOn"], each["qstamp"]) for each in moments if "measureOn" in each]
    return [*starts, ("", moments[-1]["qstamp"] if moments else 0)]


def _notes(text: str) -> dict[str, Any]:
    toolkit = _load(text, breaks="none")
    found = {"mei": toolkit.getMEI(), "midi": toolkit.renderToMIDI(), "expansion": []}
    found["starts"] = _bar_starts(toolkit)
    if "<expansion" in text:
        played = _bar_starts(_load(text, breaks="none", expandNever=False))
        found["expansion"] = [name.partition("-rend")[0] for name, _ in played[:-1]]
    return found


def _lines(text: str) -> list[str]:
    toolkit = _load(text, **_LINE_OPTIONS)
    return [toolkit.renderToSVG(page + 1) for page in range(toolkit.getPageCount())]


if __name__ == "__main__":
    with os.fdopen(os.dup(sys.stdout.fileno()), "w") as pipe:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # Verovio prints.
        job = {"notes": _notes, "lines": _lines}[sys.argv[1]]
        json.dump(job(sys.stdin.buffer.read().decode()), pipe)
