"""A visual in the terminal: waves that move with the music, and change colour at each cue.

Usage: python visual.py [PORT]        (by default 9000, where livealign follow sends)
"""

import math
import shutil
import sys
from contextlib import suppress

from pythonosc.dispatcher import Dispatcher
from pythonosc.osc_server import BlockingOSCUDPServer

SHADES = " .:-=+*#"
scene = {"number": 0, "label": ""}


def on_cue(_address, number, label):
    scene.update(number=number, label="".join(filter(str.isprintable, label)))


def on_position(_address, seconds):
    """The picture depends on the position alone, so it stops, jumps and hurries with the band."""
    width, height = shutil.get_terminal_size()

    def shade(x, y):
        wave = math.sin(math.hypot(x / 2 - width / 4, y - height / 2) / 2 - math.tau * seconds)
        return SHADES[int((wave + 1) / 2 * (len(SHADES) - 1))]

    rows = ("".join(shade(x, y) for x in range(width - 1)) for y in range(height - 2))
    colour = f"\x1b[{31 + scene['number'] % 6}m"
    caption = f"\x1b[0m{seconds:6.1f} s  {scene['label']}\x1b[K"
    print("\x1b[H" + colour + "\n".join(rows), caption, sep="\n", end="", flush=True)


dispatcher = Dispatcher()
dispatcher.map("/livealign/cue", on_cue)
dispatcher.map("/livealign/position", on_position)
server = BlockingOSCUDPServer(("127.0.0.1", int(sys.argv[1]) if sys.argv[1:] else 9000), dispatcher)
print(f"Listening on port {server.server_address[1]}", flush=True)
with suppress(KeyboardInterrupt):
    server.serve_forever()
