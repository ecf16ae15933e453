"""The console's targets, in Chromium: the video's error, the delay that pages add, and scrolling.

Usage, from the top folder: python -m benchmarks.console [video] [pages] [scrolling]
"""

import json
import os
import shutil
import socket
import sys
import tempfile
import time
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from threading import Event, Thread
from urllib.parse import urlsplit
from urllib.request import Request, urlopen

import numpy as np
import psutil
import soundfile
from playwright.sync_api import sync_playwright

from livealign import Follower, Label, Reference, write_labels
from tests import stage
from tests.media import write_film
from tests.stage import RATE
from tests.system import FedShow, Receiver

HOP = RATE // 100
FRAMES = """() => {
    window.shown = [];
    window.seeks = 0;
    video.onseeking = () => seeks++;
    video.requestVideoFrameCallback(function note(_, frame) {
        shown.push([(performance.timeOrigin + frame.expectedDisplayTime) / 1000, frame.mediaTime]);
        video.requestVideoFrameCallback(note);
    });
}"""
# Calls `step` for each frame, and returns the milliseconds between frames.
ANIMATE = """async step => {
    const times = [], act = eval(step);
    for (let n = 0; n < 300; n++) { act(n); times.push(await new Promise(requestAnimationFrame)); }
    return times.slice(1).map((each, n) => each - times[n]);
}"""


def play(show, audio):
    """Hand over blocks of 10 ms in real time, and return when each went."""
    sent, began = [], time.monotonic()
    for start in range(0, len(audio), HOP):
        time.sleep(max(began + start / RATE - time.monotonic(), 0))
        sent.append(time.monotonic())
        show.process.stdin.buffer.write(audio[start : start + HOP].tobytes())
        show.process.stdin.flush()
    return np.array(sent)


@contextmanager
def running(reference, *options):
    with closing(Receiver()) as osc, FedShow(reference, osc, "--monitor", 0, *options) as show:
        yield show, osc, show.address("The monitor")


def video(browser, folder, reference):
    """The tempo swings by 30% each way every 10 s, and the players leave out 8 s and repeat 14."""
    beats = np.linspace(0, 200, 20001)
    seconds = np.cumsum(0.01 * stage.BEAT_SECONDS / (1 + 0.3 * np.sin(2 * np.pi * beats / 20)))
    notes, played = [], 0
    for first, last in (0, 28), (44, 64), (16, 44):
        for note in (x for x in stage.PIECE if first <= x.start < last):
            times = np.array([note.start, min(note.end, last)]) - first + played
            start, end = 1 + np.interp(times, beats, seconds)
            notes.append(note._replace(start=start, end=end))
        played += last - first
    film = write_film(folder / "film.mp4", 34, codec="libx264", size=(640, 360))
    with running(reference, "--video", film) as (show, receiver, url), browser.new_page() as page:
        page.goto(f"{url}video")
        page.wait_for_timeout(1500)
        page.evaluate(FRAMES)
        play(show, stage.render(notes, stage.HORN))
        shown, seeks = np.array(page.evaluate("shown")), page.evaluate("seeks")
    at, position = np.array(receiver.messages("/livealign/position")).T
    # At each position that OSC gave out, the frame that was then on the screen.
    frames = np.searchsorted(shown[:, 0] - time.time() + time.monotonic(), at) - 1
    errors = np.abs(shown[frames, 1] - position)
    is_played = (frames >= 0) & (np.gradient(position) != 0)
    median, high = 1000 * np.quantile(errors[is_played], (0.5, 0.95))
    jumps = [
        t for t, origin, target in receiver.messages("/livealign/jump") if abs(target - origin) > 1
    ]
    back = [at[(at > t + 0.02) & (errors < 0.08)][0] - t for t in jumps]
    print(f"Video: median error {median:.0f} ms, 95% {high:.0f} ms; {seeks} seeks")
    print(f"  Within 80 ms again after {len(jumps)} jumps in {np.round(back, 2).tolist()} s")


def never_read(url):
    stuck = socket.socket()
    stuck.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
    stuck.connect(("127.0.0.1", urlsplit(url).port))
    stuck.sendall(
        b"GET /feed HTTP/1.1\r\nHost: 127.0.0.1\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"
        b"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
    )
    return stuck


def keep_saving(url, is_over):
    file = json.load(urlopen(f"{url}pieces/1/cues"))
    while not is_over.wait(1):
        file["cues"][-1]["label"] += "x"
        request = Request(f"{url}pieces/1/cues", json.dumps(file).encode(), method="PUT")
        file = json.load(urlopen(request))


def pages(browser, folder, reference):
    """The time from handing over a block to the cue that it fires, by turns with and without."""
    audio = stage.perform(1.0, (0, 30)).audio
    follower = Follower(Reference.load(reference), sample_rate=RATE)
    blocks = (audio[start : start + HOP] for start in range(0, len(audio), HOP))
    reached = [max([0, *(x.cue_time or 0 for x in follower.positions(b))]) for b in blocks]
    reached = np.maximum.accumulate(reached)
    times = np.arange(1, 15, 0.1).round(6)
    # As frames of one tab, since fifty tabs would need more of the machine than the show does.
    shutil.copytree("examples/sketch", folder / "pages")
    paths = 2 * ["/"] + 38 * ["/text"] + 10 * ["/pages/"]
    (folder / "pages/all.html").write_text(
        "".join(f"<iframe hidden src={x}></iframe>" for x in paths)
    )
    # The browser takes its share of the cores too. Pages that watch another show tell how much.
    trials = "no pages", "50 pages", "50 pages of another show"
    for name in *trials, *trials, "a save each second":
        write_labels([Label(t, t, f"At {t}") for t in times], cues := folder / "cues.txt")
        options = reference, "--cues", cues, "--pages", folder / "pages"
        with ExitStack() as stack:
            show, receiver, url = stack.enter_context(running(*options))
            if "another" in name:
                url = stack.enter_context(running(*options))[2]
            page, is_over = stack.enter_context(browser.new_page()), Event()
            if "50" in name:
                page.goto(f"{url}pages/all.html")
                stack.enter_context(never_read(url))
            for each in psutil.Process().children(recursive=True):
                with suppress(OSError, psutil.Error):  # On a real night they are other machines.
                    for thread in each.threads() if "chrom" in each.name() else ():
                        os.setpriority(os.PRIO_PROCESS, thread.id, 15)
            saving = Thread(target=keep_saving, args=[url, is_over])
            if "save" in name:
                saving.start()
            sent = play(show, audio)
            links = psutil.Process(show.process.pid).net_connections("tcp")
            is_over.set()
            if "save" in name:
                saving.join()
        fired = receiver.messages("/livealign/cue")
        waits = [1000 * (at - sent[np.searchsorted(reached, times[n - 1])]) for at, n, _ in fired]
        median, high, worst = np.quantile(waits, (0.5, 0.95, 1))
        print(
            f"Block to OSC, {name}: median {median:.2f} ms, 95% {high:.2f}, worst {worst:.1f} "
            f"({len(waits)} cues, {sum(x.status == 'ESTABLISHED' for x in links)} connections)"
        )


def scrolling(browser, folder, reference):
    piece, hours = stage.render(stage.score(), rate=8000), folder / "hours.wav"
    with soundfile.SoundFile(hours, "w", 8000, 1) as file:
        for n in range(int(3 * 3600 * 8000 / len(piece)) + 1):
            file.write(piece * (0.6 + 0.4 * np.sin(n / 5)))
    write_labels([Label(5.4 * n, 5.4 * n, f"Cue {n}") for n in range(2000)], folder / "many.csv")
    wheel = "wave.dispatchEvent(new WheelEvent('wheel', {{delta{}: {}, clientX: 700}}))"
    with running(hours, "--cues", folder / "many.csv") as (_, _, url):
        page = browser.new_page(viewport={"width": 1366, "height": 768})

        def measure(name, step):
            gaps = np.array(page.evaluate(ANIMATE, f"n => {{ {step} }}"))
            print(f"{name}: {1000 / gaps.mean():.0f} frames a second, worst {gaps.max():.0f} ms")

        page.goto(url)
        page.locator("#cues .row").first.wait_for()
        measure("Run, the list", "cues.scrollTop += 250")
        began = time.monotonic()
        page.goto(f"{url}rehearse")
        page.locator("#cues .row").first.wait_for()
        shown = time.monotonic() - began
        page.locator("#play:enabled").wait_for(timeout=600_000)
        print(f"Rehearse shows after {shown:.1f} s, and plays after {time.monotonic() - began:.0f}")
        measure("Rehearse, the list", "cues.scrollTop += 250")
        measure("Rehearse, zooming from 3 h to 0.05 s", wheel.format("Y", -12))
        for name, clicks in ("3 s", 6), ("26 s", 3), ("14 min", 5):
            for _ in range(clicks):
                page.locator("#zoom-out").click()
            measure(f"Rehearse, scrolling {name}", wheel.format("X", 20))
        page.locator("#wave").click(position={"x": 500, "y": 10})
        page.keyboard.press("m")
        began = time.monotonic()
        page.locator("#save").click()
        page.get_by_text("Saved many.csv").wait_for()
        print(f"Saving takes {time.monotonic() - began:.1f} s")
        page.close()


with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
    os.environ.setdefault("LIVEALIGN_CACHE", scratch)
    soundfile.write(path := Path(scratch, "reference.wav"), stage.render(stage.score()), RATE)
    flags = ["--disable-gpu", "--disable-background-networking"]
    flags.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    for part in video, scrolling, pages:
        if part.__name__ in sys.argv or not sys.argv[1:]:
            program = shutil.which("chromium")
            with playwright.chromium.launch(executable_path=program, args=flags) as chromium:
                part(chromium, Path(scratch), path)
