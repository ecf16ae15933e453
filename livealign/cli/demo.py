"""`livealign demo`."""

import re
import webbrowser
from pathlib import Path
from threading import Thread
from typing import Annotated

import numpy as np
import soundfile
from typer import Exit, Option

from livealign.cli.follow import run_show
from livealign.cli.terminal import progress_bar, say
from livealign.demo.listener import Listener
from livealign.demo.material import SAMPLE_RATE, Night, make_night
from livealign.errors import LivealignError
from livealign.files import kinds
from livealign.files.outputs import make_folder, replacing
from livealign.labels import write_labels
from livealign.show.settings import ShowSettings
from livealign.studio.plot import plot_against_truth
from livealign.studio.scoring import Events, cue_errors
from livealign.timeline.alignment import Alignment

# The demo is the same each time, so it replaces only what it would write anyway.
_OWN_SOUND = kinds.Kind("the demo's own sound", lambda _: False)


def demo(
    output: Annotated[
        Path, Option("--output", "-o", metavar="DIR", help="The folder for the demo's files.")
    ] = Path("livealign-demo"),
    fast: Annotated[bool, Option("--fast", help="Do not wait for real time.")] = False,
    monitor: Annotated[bool, Option("--monitor", help="Open the monitor in a browser.")] = False,
) -> None:
    """Make up a small night, follow it, re-align it, and measure the errors."""
    make_folder(output)
    say("Making three pieces, and a night with rubato, another timbre, noise, a cut and applause.")
    say("The band plays the third before the second.")
    night, log = make_night(), output / "log.csv"
    with Listener() as listener:
        settings = ShowSettings(
            piece=_write_pieces(night, output),
            input=_write_sound(night.live, output / "night.wav"),
            fast=fast,
            osc=str(listener.address),
            log=log,
            refine=output / "night.json",
            monitor=0 if monitor else None,
        )
        rig = run_show(settings, _say_and_open_monitor)
    with progress_bar("Re-aligning") as progress:
        is_whole = rig.engine.status.position.live_time > len(night.live) / SAMPLE_RATE - 1
        maps = {x.piece: x.alignment for x in rig.refine(progress)} if is_whole else {}
    if rig.errors or len(maps) < len(night.pieces):
        raise Exit(1)
    # The first piece alone, for trying the commands that take one pair.
    _write_sound(night.pieces[0].live, output / "performance.wav")
    maps[1].save(output / "alignment.json")
    print(f"{len(listener.positions)} positions arrived over OSC.")
    _measure(night, log, maps, output / "demo.png")


def _write_sound(audio: np.ndarray, path: Path) -> Path:
    with replacing(path, _OWN_SOUND) as file:
        soundfile.write(file, audio, SAMPLE_RATE, format="WAV")
    return path


def _write_pieces(night: Night, output: Path) -> list[dict[str, object]]:
    tables: list[dict[str, object]] = []
    for number, piece in enumerate(night.pieces, 1):
        ending = f"-{number}" if tables else ""
        reference = _write_sound(piece.reference, output / f"reference{ending}.wav")
        write_labels(piece.labels, cues := output / f"cues{ending}.txt")
        tables.append({"name": piece.name, "reference": reference, "cues": cues})
    return tables


def _measure(night: Night, log: Path, maps: dict[int, Alignment], plot: Path) -> None:
    logged = np.loadtxt(log, delimiter=",", skiprows=1, usecols=(0, 1, 5), unpack=True)
    truths, live, offline = {}, [], []
    for number, start in night.starts.items():
        piece = night.pieces[number - 1]
        truths[piece.name] = truth = Events(start + piece.live_times, piece.reference_times)
        live_time, reference_time = logged[:2, logged[2] == number]
        live.append(cue_errors(live_time, reference_time, truth))
        early = piece.reference_times - maps[number].to_reference(truth[0])
        offline.append(np.where(np.isnan(early), np.inf, early))  # As a cue that never fires.
    errors = {"live": np.concatenate(live), "offline": np.concatenate(offline)}
    print(f"Errors at the {len(errors['live'])} notes played:")
    for name, signed in errors.items():
        median_ms, share = 1000 * np.median(np.abs(signed)), np.mean(np.abs(signed) <= 0.1)
        print(f"  {name:8} median {median_ms:3.0f} ms, {share:4.0%} within 100 ms")
    try:
        plot_against_truth(logged[:2], list(maps.values()), truths, errors, plot)
        print(f"The plot is {plot}, beside the audio, the log and the maps.")
    except LivealignError as error:
        say(f"No plot. {error}")


def _say_and_open_monitor(message: str) -> None:
    say(message)
    if url := re.search(r"(?<=monitor is at )\S+", message):
        Thread(target=webbrowser.open, args=[url[0]], daemon=True).start()  # Some browsers block.
