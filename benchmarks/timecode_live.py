"""Timecode in real time: LTC through PortAudio with a drifting input, and MTC into xjadeo.

Usage, from the top folder: python -m benchmarks.timecode_live
"""

import os
import subprocess
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import soundfile

from tests import stage
from tests.conftest import SoundServer
from tests.system import Receiver, start_livealign
from tests.timecode import Jack, chase, count_frames, quiet, read_ltc, running, timed_messages

DRIFT = 0.002  # Twenty times the usual.


def sound_card(reference, folder):
    """Art-Net's packets, and the monitor's samples as they arrive, tell how late the LTC is."""
    audio, server = stage.perform(2.0, (0, stage.BEATS)).audio, SoundServer(folder)
    server.start()
    with closing(Receiver()) as node, closing(Receiver()) as osc:
        pipe = "--input", "-", "--pcm", f"f32le:{stage.RATE}:1", "--osc", osc.address
        options = *pipe, "--ltc", "pulse", "--artnet", node.address
        show = start_livealign("follow", reference, *options, env=server.env, stdin=subprocess.PIPE)
        command = "parec -d stage.monitor --format=float32le --rate=48000 --latency-msec=5"
        with (folder / "ltc.raw").open("wb") as file:
            recorder = subprocess.Popen(command.split(), env=server.env, stdout=file)
        started, origins = time.monotonic(), []
        for at in range(0, len(audio), 256):
            time.sleep(max(started + at / stage.RATE / (1 + DRIFT) - time.monotonic(), 0))
            show.stdin.buffer.write(audio[at : at + 256].tobytes())
            show.stdin.flush()
            size = (folder / "ltc.raw").stat().st_size
            origins.append(time.monotonic() - size / 8 / 48000)
        said = show.communicate()[1]
        recorder.terminate()
        recorder.wait()
    server.stop()
    ltc = read_ltc(np.fromfile(folder / "ltc.raw", "<f4")[::2], 48000, 25)
    sent = {count_frames(25, *packet[17:13:-1]): at for at, packet in node.packets}
    origin = np.percentile(origins[len(origins) // 4 :], 5)
    late = [
        origin + at - sent[n] for at, n in zip(ltc.times, ltc.numbers, strict=True) if n in sent
    ]
    print(f"LTC: {len(ltc.numbers)} frames, {np.sum(np.diff(ltc.numbers) != 1)} breaks;", end=" ")
    print("gaps reported;" if "gaps" in said else "no gaps;", end=" ")
    print(
        "after Art-Net by {:.0f}, {:.0f}, {:.0f} ms (5%, median, 95%)".format(*_ms(late, 5, 50, 95))
    )
    print(f"Art-Net: {len(node.packets)} packets, {np.sum(np.diff(list(sent)) != 1)} breaks")


def mtc(reference, folder):
    slow = stage.perform(1.0, (0, 12), speed=0.8).audio[: -stage.RATE]
    rest = stage.perform((12, 24), 4.0, (24, 30), (44, 64), speed=1.25).audio
    audio = np.concatenate([slow, rest])
    with Jack(period=64) as jack:
        os.environ.update(jack.variables)
        player, desk = jack.xjadeo(folder, 25, 40), jack.monitor("desk")
        settings = {"mtc": ["xjadeo", "desk"], "timecode_start": "00:00:00:00"}
        with running(reference, np.concatenate([audio, quiet(5)]), folder, **settings) as show:
            errors = np.abs(chase(show, player, len(audio) / stage.RATE))
        messages = timed_messages(desk)
    print(
        f"xjadeo: {np.mean(errors <= 2):.1%} of {len(errors)} readings within two frames;", end=" "
    )
    print(f"the others were off by {sorted(errors[errors > 2].tolist())}")
    steps = np.diff([at for at, message in messages if message[0] == 0xF1]) / 48000
    steps = steps[steps < 0.05]
    uneven = np.abs(steps - np.convolve(steps, np.ones(9) / 9, "same"))
    print(
        "Quarter frames: uneven by {:.1f} ms at the median, {:.1f} at 99%".format(
            *_ms(uneven, 50, 99)
        )
    )


def _ms(seconds, *percentiles):
    return 1000 * np.percentile(seconds, percentiles)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "reference.flac")
        soundfile.write(path, stage.render(stage.score(), rate=44100), 44100)
        sound_card(path, Path(scratch))
        mtc(path, Path(scratch))
