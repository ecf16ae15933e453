"""Files of any size for each limit on sound and MIDI. `benchmarks.limits` measures them."""

import struct
from functools import partial

import numpy as np
import soundfile

from benchmarks.limits import MEGABYTE, Limit
from livealign import Reference
from livealign.envelope import segment_note
from livealign.reference.sound import open_sound
from livealign.studio.report import Take, check_report_size, write_report
from tests.media import write_media

HOUR = 3600
analyse = partial(Reference.load, content="music")


def tone(seconds, rate=4000, channels=1):
    time = np.arange(round(seconds * rate)) / rate
    note = 0.3 * np.sin(2 * np.pi * 440 * time) * np.sin(np.pi * time / seconds)
    return np.tile(note[:, None], channels)


def wav(path, seconds, rate=4000, channels=1):
    minute = (32767 * tone(min(seconds, 60), rate, channels)).astype(np.int16)
    with soundfile.SoundFile(path, "w", rate, channels, format="WAV") as file:
        for done in range(0, seconds, 60):
            file.write(minute[: (seconds - done) * rate])


def wav_at_rate(path, rate):
    wav(path, 30, rate | 1)  # An odd rate needs the largest filter.


def wav_of_channels(path, channels):
    wav(path, 30, 8000, channels)


def hole(path, seconds):
    """Write sound with a hole in its timestamps, under a header that does not tell of it."""
    shifted = write_media(
        path.with_suffix(".mka"), "flac", tone(4, 48000), stamp=lambda t: t + seconds * (t > 2)
    )
    data = shifted.read_bytes()
    at = data.index(b"\x44\x89\x88") + 3
    path.write_bytes(data[:at] + struct.pack(">d", 4000) + data[at + 8 :])


def midi(path, size, event, microseconds_per_tick):
    track = b"\0\xff\x51\3" + microseconds_per_tick.to_bytes(3) + b"\0\x90\x40\x40"
    track += b"".join(map(event, range((size - 40) // len(event(0)))))
    path.write_bytes(b"MThd\0\0\0\6\0\0\0\1\0\1MTrk" + struct.pack(">I", len(track)) + track)


def held_notes(path, size):
    """Every note is held to the end, so that a million sound at once."""
    midi(path, size, lambda n: bytes((1, 24 + n % 80, 64)), 20)


def bends(path, size):
    midi(path, size, lambda n: bytes((1, 0xE0, 0, n % 128, 0, 0x90, 24 + n % 80, n // 80 % 2)), 500)


def long_score(path, seconds):
    notes = seconds * 5
    midi(path, 40 + 6 * notes, lambda n: bytes((1, 40 + n % 50, 64, 1, 40 + n % 50, 0)), 100_000)


def report(path):
    check_report_size([sound := open_sound(path)])
    write_report("", [Take(sound, [])], path.with_suffix(".html"), lambda _: None)


LIMITS = [
    Limit("Hz", 384_000, wav_at_rate, analyse),
    Limit("channels", 256, wav_of_channels, analyse),
    Limit("seconds of a note", 60, partial(wav, rate=48000), segment_note),
    Limit("bytes of MIDI, all held", 4 * MEGABYTE, held_notes, analyse),
    Limit("bytes of MIDI, bending", 4 * MEGABYTE, bends, analyse),
    Limit("seconds of WAV", 24 * HOUR, wav, analyse, far=2),
    Limit("seconds of a hole", 24 * HOUR, hole, analyse, far=10),
    Limit("seconds of MIDI", 24 * HOUR, long_score, analyse, far=1.6),
    Limit("seconds in a report", 10 * HOUR, wav, report, far=2),
]
