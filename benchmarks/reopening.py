"""Stop and start a private PulseAudio server under `livealign follow`, and count the returns.

Usage, from the top folder: python -m benchmarks.reopening [ROUNDS]
"""

import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

from tests import stage
from tests.conftest import SoundServer
from tests.system import Receiver, listen, wait_until

AUDIBLE_DB = -40


def seconds_until(condition):
    started = time.perf_counter()
    wait_until(condition)
    return time.perf_counter() - started


def latest(name):
    return receiver.values(f"/livealign/{name}")[-1]


def seconds_until_a_tone_is_heard():
    play = "paplay", "--device=stage", folder / "tone.wav"  # It ends with the server.
    subprocess.Popen(play, env=server.env, stderr=subprocess.DEVNULL)
    return seconds_until(lambda: latest("input") == "ok" and latest("level") > AUDIBLE_DB)


rounds = int(sys.argv[1]) if sys.argv[1:] else 20
with tempfile.TemporaryDirectory() as home:
    folder, receiver, back_seconds = Path(home), Receiver(), []
    soundfile.write(folder / "song.wav", stage.render(stage.score(), rate=44100), 44100)
    soundfile.write(folder / "tone.wav", 0.3 * np.sin(np.arange(40 * 8000) / 3), 8000)
    server = SoundServer(folder)
    server.start()
    show = listen(folder / "song.wav", server, receiver, folder)
    try:
        wait_until(lambda: receiver.values("/livealign/input") and latest("level"))
        seconds_until_a_tone_is_heard()
        for number in range(1, rounds + 1):
            server.stop()
            lost = seconds_until(lambda: latest("input") == "lost" and latest("level") < AUDIBLE_DB)
            time.sleep(number % 4 / 3)  # Meet the retries at different moments.
            server.start()
            back = seconds_until_a_tone_is_heard()
            back_seconds.append(back)
            print(f"{number:3}: lost after {lost:.1f} s, heard again after {back:.1f} s")
            time.sleep(1)
    finally:
        server.stop()  # The show must also end with its device gone.
        show.send_signal(signal.SIGINT)
        ended = seconds_until(lambda: show.poll() is not None)
        receiver.close()
        print(f"Back {len(back_seconds)} times of {rounds}, within {max(back_seconds):.1f} s.")
        print(f"It ended after {ended:.1f} s, with the status {show.returncode}.")
