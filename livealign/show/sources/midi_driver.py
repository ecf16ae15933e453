"""RtMidi's side of a port: a script that runs as a process of its own.

RtMidi can wait for good, with Python's lock held, when a port or its server goes away. Apart from
the show, it also keeps better time.

The messages are pickles. It sends the ports of each MIDI system, or the reason why there are none,
and is sent which to open. It answers with the reason why it cannot or with `None`. Then an output
is sent `(time, message, is_checked)`, and answers those that are checked with whether they went out
in time. An input sends `(time, message)`, and an empty message now and then to show that it lives.
It ends when the port is gone. It imports nothing of livealign's, so that it starts at once.
"""

import ctypes
import os
import pickle
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any, BinaryIO

CLIENT = "livealign"
MAX_LATE_SECONDS = 0.5  # Older messages are dropped, not sent in a burst.
_CHECK_SECONDS = 0.2


def _systems(is_input: bool) -> dict[int, Any]:
    """Return a client of each MIDI system that runs here: on Linux, of ALSA and of JACK."""
    if sys.platform == "linux":
        # The wheel brings a libjack that only old servers accept. Loaded first, the system's wins.
        with suppress(OSError):
            ctypes.CDLL("libjack.so.0", ctypes.RTLD_GLOBAL)
    import supriya_midi as midi

    found = {}
    for api in midi.get_compiled_apis():
        with suppress(Exception):
            client = (midi.MidiIn if is_input else midi.MidiOut)(api, CLIENT)
            client.get_ports()  # JACK complains only now that it has no server.
            if api != midi.RtMidiAPI.RTMIDI_DUMMY:
                found[int(api)] = client
    return found


def _serve(pipe: BinaryIO, client: Any, name: str, is_virtual: bool, is_input: bool) -> None:
    try:
        if is_virtual:
            client.open_virtual_port(name)
        else:
            client.open_port(client.get_ports().index(name), "in" if is_input else "out")
    except Exception as error:
        _send(pipe, str(error) or "it was refused")
        return
    _send(pipe, None)
    (_listen if is_input else _play)(pipe, client, lambda: is_virtual or name in client.get_ports())


def _listen(pipe: BinaryIO, client: Any, is_there: Callable[[], bool]) -> None:
    heard: SimpleQueue[tuple[float, bytes]] = SimpleQueue()
    client.set_callback(lambda message, *_: heard.put((time.perf_counter(), bytes(message))))
    parent = Thread(target=os.read, args=(0, 1), daemon=True)  # It returns when the pipe closes.
    parent.start()
    while parent.is_alive():
        try:
            _send(pipe, heard.get(timeout=_CHECK_SECONDS))
        except Empty:
            if not is_there():
                return
            _send(pipe, (time.perf_counter(), b""))


def _play(pipe: BinaryIO, client: Any, is_there: Callable[[], bool]) -> None:
    while True:
        due, message, is_checked = pickle.load(sys.stdin.buffer)
        if is_checked and not is_there():
            return
        time.sleep(max(due - time.perf_counter(), 0))
        is_in_time = time.perf_counter() - due < MAX_LATE_SECONDS
        if message and is_in_time:
            client.send_message(list(message))
        if is_checked:
            _send(pipe, is_in_time)


def _send(pipe: BinaryIO, message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # On Windows, Ctrl-C reaches this process too.
    # Some drivers print, and that must not land among the messages.
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as pipe, suppress(EOFError):
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        try:
            systems = _systems(is_input := sys.argv[1] == "input")
        except ImportError as error:
            _send(pipe, "extra" if isinstance(error, ModuleNotFoundError) else "system")
            return
        _send(pipe, {api: client.get_ports() for api, client in systems.items()} or "system")
        api, name, is_virtual = pickle.load(sys.stdin.buffer)
        client = systems.pop(api)
        systems.clear()
        try:
            _serve(pipe, client, name, is_virtual, is_input)
        finally:
            time.sleep(0.05)  # For the last message to leave.
            client.close_port()


if __name__ == "__main__":
    _main()
