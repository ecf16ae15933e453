"""Finding the pieces in whole nights. It needs Linux and 1 GB of disk.

Usage, from the top folder: python -m benchmarks.night [NIGHTS]
Each folder in NIGHTS has show.toml, live.flac, and due.csv with each cue's live_time, its label
(PIECE.CUE), and whether it opens_piece. Without NIGHTS, it makes three hours, of 30 pieces
and 12 that are not in the set.
"""

import csv
import os
import sys
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.material import RATE, live_time, measure, write_piece
from livealign import Alignment, read_labels

PIECES, FOREIGN, SECONDS, GAP_SECONDS = 30, 12, 240, 15


def aligned(show, night, folder):
    spent, megabytes = measure("align", "--show", show, night, "--output", folder / "n.json")
    print(f"{soundfile.info(night).duration / 60:.0f} minutes: {spent:.0f} s, {megabytes:.0f} MB")
    return [Alignment.load(path) for path in sorted(folder.glob("n-*.json"))]


def tell(maps, openings):
    """`openings` has each playing's piece, and its first note in the reference and the night."""
    unused, errors = list(maps), []
    for piece, place, time in openings:
        own = [x for x in unused if x.piece == piece and x.live_time[0] < time + 20]
        own = [x for x in own if x.live_time[-1] > time]
        errors.append(abs(own[0].to_live(place) - time) if own else np.inf)
        unused = [x for x in unused if x not in own[:1]]
    print(
        f"  {len(maps) - len(unused)} of {len(openings)} playings found, "
        f"{np.sum(np.array(errors) <= 0.5)} with the first note within 0.5 s; {len(unused)} others"
    )


def recorded_night(night, folder):
    show = tomllib.loads((night / "show.toml").read_text())
    pieces = show.get("piece", [show])
    places = {x.text: x.start for each in pieces for x in read_labels(night / each["cues"])}
    with (night / "due.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["opens_piece"] == "1"]
    openings = [
        (int(x["label"].split(".")[0]), places[x["label"]], float(x["live_time"])) for x in rows
    ]
    print(night.name, end=", ")
    tell(aligned(night / "show.toml", night / "live.flac", folder), openings)


def made_up_night(folder):
    rng, openings = np.random.default_rng(0), []
    pairs = [write_piece(folder, SECONDS, seed) for seed in range(PIECES + FOREIGN)]
    tables = (f'[[piece]]\nreference = "{reference.name}"\n' for reference, _ in pairs[:PIECES])
    (folder / "show.toml").write_text("".join(tables))
    with soundfile.SoundFile(folder / "night.wav", "w", RATE, 1) as night:
        for number in rng.permutation(len(pairs)):
            night.write(rng.normal(0, 0.002, GAP_SECONDS * RATE))
            if number < PIECES:
                openings.append((number + 1, 0.5, night.frames / RATE + live_time(0.5)))
            night.write(soundfile.read(pairs[number][1])[0])
    tell(aligned(folder / "show.toml", folder / "night.wav", folder), openings)


for due in sorted(Path(sys.argv[1]).glob("*/due.csv")) if sys.argv[1:] else [None]:
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["LIVEALIGN_CACHE"] = scratch
        if due:
            recorded_night(due.parent, Path(scratch))
        else:
            made_up_night(Path(scratch))
