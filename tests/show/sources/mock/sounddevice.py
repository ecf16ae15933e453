"""A stand-in for sounddevice, for the hardware and the systems that the tests do not have.

The file named by MOCK_DEVICES lists what is plugged in. Input N of a device holds the constant
`unit + N / 100`. As in PortAudio, the list is read once, an unplugged device just falls quiet, and
WASAPI takes only the device's own count of channels (`GetClosestFormat` in pa_win_wasapi.c).
"""

import json
import os
import time
from pathlib import Path
from threading import Event, Thread
from types import SimpleNamespace

import numpy as np


def _plugged_in():
    return json.loads(Path(os.environ["MOCK_DEVICES"]).read_text())


_DEVICES = _plugged_in()
default = SimpleNamespace(device={"input": 0})
print("Some drivers print a banner.", flush=True)


class PortAudioError(Exception):
    pass


def query_devices():
    return [
        {
            "index": index,
            "name": each["name"],
            "hostapi": index,
            "max_input_channels": each["channels"],
            "default_samplerate": 48000.0,
        }
        for index, each in enumerate(_DEVICES)
    ]


def query_hostapis(index):
    return {"name": _DEVICES[index]["host_api"]}


class InputStream:
    def __init__(self, *, device, channels, callback, **_):
        self._device, self._channels, self._callback = _DEVICES[device], channels, callback
        if self._device["fault"] == "busy":
            raise PortAudioError("Error opening InputStream: Device unavailable", -9985)
        if self._device["fault"] == "crash":
            os._exit(1)
        if self._device["host_api"] == "Windows WASAPI" and channels != self._device["channels"]:
            raise PortAudioError("Error opening InputStream: Invalid number of channels", -9998)
        Path(os.environ["MOCK_DEVICES"]).with_name(f"{os.getpid()}.pid").touch()

    def start(self):
        Thread(target=self._run, daemon=True).start()

    def close(self):
        if self._device["fault"] == "hang":
            Event().wait()

    def _run(self):
        values = self._device["unit"] + np.arange(1, self._channels + 1, dtype=np.float32) / 100
        while self._device in _plugged_in():
            status = SimpleNamespace(input_overflow=False)
            self._callback(np.tile(values, (480, 1)), 480, None, status)
            time.sleep(0.01)
