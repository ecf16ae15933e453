"""Print what `livealign follow` sends a sketch or a desk. Usage: python receiver.py [PORT]"""

import sys
from contextlib import suppress

from pythonosc.dispatcher import Dispatcher
from pythonosc.osc_server import BlockingOSCUDPServer


def on_position(_address: str, seconds: float) -> None:
    print(f"{seconds:8.2f} s", end="\r", flush=True)


def on_other(address: str, *arguments: object) -> None:
    if not address.startswith("/livealign/"):
        print(address, *arguments, flush=True)


dispatcher = Dispatcher()
dispatcher.map("/livealign/position", on_position)
dispatcher.map("/livealign/state", lambda _, state: print(f"{'':12}{state:10}", end="\r"))
dispatcher.map("/livealign/jump", lambda _, old, new: print(f"jump from {old:.2f} to {new:.2f} s"))
dispatcher.map("/livealign/cue", lambda _, number, label: print(f"cue {number}: {label:20}"))
dispatcher.set_default_handler(on_other)

port = int(sys.argv[1]) if len(sys.argv) > 1 else 9000
with BlockingOSCUDPServer(("127.0.0.1", port), dispatcher) as server, suppress(KeyboardInterrupt):
    print(f"Listening on port {server.server_address[1]}. Ctrl-C ends it.", flush=True)
    server.serve_forever()
