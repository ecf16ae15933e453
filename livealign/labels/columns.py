"""Labels written in columns: Audacity, Sonic Visualiser, REAPER and plain CSV."""

from collections.abc import Sequence

from livealign.files.cells import format_csv, protect
from livealign.files.times import format_time
from livealign.labels.label import Label


def format_audacity(labels: Sequence[Label]) -> str:
    return "".join(f"{each.start:.6f}\t{each.end:.6f}\t{each.line}\n" for each in labels)


def format_plain(labels: Sequence[Label]) -> str:
    rows = [(f"{each.start:.6f}", f"{each.end:.6f}", protect(each.text)) for each in labels]
    return format_csv([("start", "end", "label"), *rows])


def format_sonic_visualiser(labels: Sequence[Label]) -> str:
    """Write instants or, if any label has a length, regions."""
    rows = [["TIME", "VALUE", "DURATION", "LABEL"]]
    rows += [[f"{x.start:.6f}", "0", f"{x.end - x.start:.6f}", protect(x.text)] for x in labels]
    are_instants = all(each.start == each.end for each in labels)
    return format_csv([row[0], row[-1]] if are_instants else row for row in rows)


def format_reaper(labels: Sequence[Label]) -> str:
    rows, counts = [["#", "Name", "Start", "End", "Length"]], {"M": 0, "R": 0}
    for each in labels:
        kind = "R" if each.end > each.start else "M"
        counts[kind] += 1
        times = [format_time(t, decimals=3) for t in (each.start, each.end, each.end - each.start)]
        shown = times if kind == "R" else [times[0], "", ""]
        rows.append([f"{kind}{counts[kind]}", protect(each.line), *shown])
    return format_csv(rows)
