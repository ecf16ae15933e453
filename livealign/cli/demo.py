"""`livealign demo`."""

import re
import webbrowser
from pathlib import Path
from threading import Thread
from typing import Annotated

import numpy as np
import soundfile
from typer import Exit, Option

from livealign.aligner.aligner import align
from livealign.cli.follow import run_show
from livealign.cli.terminal import progress_bar, say
from livealign.demo.listener import Listener
from livealign.demo.material import SAMPLE_RATE, make_material
from livealign.errors import LivealignError
from livealign.files import kinds
from livealign.files.outputs import make_folder, replacing
from livealign.labels import write_labels
from livealign.show.settings import ShowSettings
from livealign.studio.plot import plot_against_truth
from livealign.studio.scoring import Events, cue_errors

# The demo is the same each time, so it replaces only what it would write anyway.
_OWN_SOUND = kinds.Kind("the demo's own sound", lambda _: False)


def demo(
    output: Annotated[
        Path, Option("--output", "-o", metavar="DIR", help="The folder for the demo's files.")
    ] = Path("livealign-demo"),
    fast: Annotated[bool, Option("--fast", help="Do not wait for real time.")] = False,
    monitor: Annotated[bool, Option("--monitor", help="Open the monitor in a browser.")] = False,
) -> None:
    """Make up a piece and a performance, follow it, re-align it, and measure the errors."""
    make_folder(output)
    say("Making a piece, and a performance with rubato, another timbre, noise and a cut.")
    say("The first run also compiles the kernels, which takes up to a minute.")
    material = make_material()
    reference_path, live_path = output / "reference.wav", output / "performance.wav"
    for path, audio in (reference_path, material.reference), (live_path, material.live):
        with replacing(path, _OWN_SOUND) as file:
            soundfile.write(file, audio, SAMPLE_RATE, format="WAV")

    log, cues = output / "log.csv", output / "cues.txt"
    write_labels(material.labels, cues)
    with Listener() as listener:
        settings = ShowSettings(
            reference=reference_path,
            input=live_path,
            fast=fast,
            osc=str(listener.address),
            log=log,
            cues=cues,
            monitor=0 if monitor else None,
        )
        rig = run_show(settings, _say_and_open_monitor)
    if rig.errors or rig.engine.status.position.live_time < material.live_times[-1]:
        raise Exit(1)
    with progress_bar("Re-aligning") as progress:
        alignment = align(reference_path, live_path, progress=progress)
    alignment.save(output / "alignment.json")

    logged = np.loadtxt(log, delimiter=",", skiprows=1, usecols=(0, 1), unpack=True)
    truth = Events(material.live_times, material.reference_times)
    errors = {
        "live": cue_errors(logged[0], logged[1], truth),
        "offline": material.reference_times - alignment.to_reference(material.live_times),
    }
    print(f"{len(listener.positions)} positions arrived over OSC.")
    print(f"Errors at the {len(truth[0])} notes played:")
    for name, signed in errors.items():
        median_ms, share = 1000 * np.median(np.abs(signed)), np.mean(np.abs(signed) <= 0.1)
        print(f"  {name:8} median {median_ms:3.0f} ms, {share:4.0%} within 100 ms")
    try:
        plot_against_truth(logged, alignment, truth, errors, output / "demo.png")
        print(f"The plot is {output / 'demo.png'}, beside the audio, the log and the alignment.")
    except LivealignError as error:
        say(f"No plot. {error}")


def _say_and_open_monitor(message: str) -> None:
    say(message)
    if url := re.search(r"http://\S+", message):
        Thread(target=webbrowser.open, args=[url[0]], daemon=True).start()  # Some browsers block.
