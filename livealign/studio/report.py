"""A page that explains alignments, and plays them. It is one file, with the sound inside."""

import base64
import json
from collections.abc import Callable, Sequence
from importlib.resources import files
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import soundfile

from livealign.errors import InputError
from livealign.files import kinds
from livealign.files.outputs import replacing
from livealign.model.pitch import describe_pitch
from livealign.reference.sound import Sound, mono_blocks
from livealign.timeline.alignment import Alignment
from livealign.timeline.curves import corners, smooth
from livealign.timeline.position import State

MAX_REPORT_HOURS = 10  # Of sound in all. Browsers refuse a text of 512 MB.

_SOUND_RATE_HZ, _SOUND_COMPRESSION = 48000, 0.85  # Opus at about 40 kbit/s.
_MAP_TOLERANCE_SECONDS = 0.005
_CURVE_POINTS = 2000
_TEMPO_SMOOTHING_SHARE = 1 / 300  # Of the take's length, so that a long one shows its trend.


class Take(NamedTuple):
    sound: Sound
    alignment: Alignment
    log: Alignment | None


def check_report_size(sounds: Sequence[Sound]) -> None:
    if sum(sound.duration for sound in sounds) > MAX_REPORT_HOURS * 3600:
        raise InputError(f"A report holds {MAX_REPORT_HOURS} hours of sound. Give fewer takes.")


def write_report(
    reference: Sound,
    reference_seconds: float,
    takes: Sequence[Take],
    output: Path,
    progress: Callable[[float], None],
) -> None:
    encoded, sounds = [], [reference, *(take.sound for take in takes)]
    for number, sound in enumerate(sounds):
        encoded.append(_encoded(sound))
        progress((number + 1) / len(sounds))
    data = {
        "reference": {"name": reference.path.name, "duration": reference_seconds},
        "takes": [_describe(take) for take in takes],
        "sounds": encoded,
    }
    folder = files("livealign.studio").joinpath("page")
    page, script = (folder.joinpath(x).read_text("utf-8") for x in ("report.html", "report.js"))
    # With no "<" in the data, no file's name can end the script that holds it.
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    with replacing(output, kinds.REPORT) as file:
        file.write(page.replace("/* script */", script).replace("/* data */", text, 1).encode())


def _describe(take: Take) -> dict[str, Any]:
    alignment = take.alignment
    time, is_playing = alignment.live_time, alignment.state == State.FOLLOWING
    passages = []
    for each in alignment._passages:
        kept = corners(each.live, each.reference, _MAP_TOLERANCE_SECONDS)
        passages.append(
            {"live": _listed(each.live[kept]), "reference": _listed(each.reference[kept])}
        )
    rows = slice(None, None, 1 + len(time) // _CURVE_POINTS)
    tempo = smooth(alignment.tempo, round(len(time) * _TEMPO_SMOOTHING_SHARE))
    return {
        "name": take.sound.path.name,
        "duration": time[-1],
        "pitch": describe_pitch(alignment.key, alignment.tuning_cents),
        "passages": passages,
        "time": _listed(time[rows]),
        "place": _listed(alignment.reference_time[rows]),
        "tempo": _listed(np.where(is_playing, tempo, np.nan)[rows]),
        "confidence": _listed(np.where(is_playing, alignment.confidence, np.nan)[rows]),
        "parts": [(part.live_start, part.kind, str(part)) for part in alignment.parts],
        "doubts": alignment.doubts,
        "log": take.log and _compare(take.log, alignment, rows),
    }


def _compare(log: Alignment, alignment: Alignment, rows: slice) -> dict[str, Any]:
    places = log.to_reference(alignment.live_time)
    is_played = (alignment.state == State.FOLLOWING) & (alignment.live_time <= log.live_time[-1])
    ahead_ms = np.where(is_played, 1000 * (places - alignment.reference_time), np.nan)
    sizes_ms = np.abs(ahead_ms[is_played | ~is_played.any()])
    return {
        "place": _listed(places[rows]),
        "ahead": _listed(ahead_ms[rows]),
        "summary": f"median {np.median(sizes_ms):.0f} ms apart, "
        f"{np.mean(sizes_ms <= 100):.0%} of the time within 100 ms",
    }


def _listed(values: np.ndarray) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.round(3).tolist()]


def _encoded(sound: Sound) -> str:
    """Opus, since a browser can play and seek in it whatever the recording's own format is."""
    with soundfile.SoundFile(
        buffer := BytesIO(),
        "w",
        _SOUND_RATE_HZ,
        1,
        "OPUS",
        format="OGG",
        compression_level=_SOUND_COMPRESSION,
    ) as opus:
        for block in mono_blocks(sound, _SOUND_RATE_HZ):
            opus.write(block.clip(-1, 1))
    return base64.b64encode(buffer.getvalue()).decode()
