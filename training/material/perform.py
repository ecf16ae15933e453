"""A piece as one ensemble plays it: its own tempo, instruments, balance and arrangement."""

import subprocess
import tempfile
from pathlib import Path

import mido
import numpy as np
import soundfile
from numpy.random import Generator

from training.material.compose import TEXTURES, Note, Piece, accompany
from training.material.sound import RATE, Take, at_level, wander
from training.material.voices import sing

# Debian's fluid-soundfont-gm, musescore-general-soundfont-lossless and timgm6mb-soundfont.
FONTS = tuple(
    Path("/usr/share/sounds/sf2", name)
    for name in ("FluidR3_GM.sf2", "MuseScore_General_Full.sf2", "TimGM6mb.sf2")
)
_VOICE, _CHOIR, _DRUMS = -1, -2, -3
# General MIDI programs to choose from: for the tune, the bass and the inner parts.
ENSEMBLES = {
    "piano": ((0,), (0,), (0,)),
    "plucked": ((6, 24, 46, 11, 25), (6, 24, 46), (6, 24, 46, 4)),
    "song": ((_VOICE,), (0,), (0,)),
    "recital": ((40, 42, 73, 71, 56, _VOICE), (0, 46), (0, 46, 24)),
    "strings": ((40, 48, _VOICE), (42, 43, 48, 45), (41, 48, 49, 44, _CHOIR)),
    "winds": ((73, 68, 56, 71, 65), (70, 57, 58), (71, 60, 61, 69)),
    "choir": ((_CHOIR, 52), (_CHOIR, 48, 19), (_CHOIR, 52, 48, 53)),
    "opera": ((_VOICE,), (48, 43), (48, 49, 60, _CHOIR)),
    "organ": ((19, 20, 16), (19,), (19, 20, 21, 17)),
    "band": ((_VOICE, _VOICE, 29, 66), (32, 33, 34), (25, 27, 29, 30, 4, 18, 0)),
}
_EVENTS_PER_BEAT = 12
_LEAD_SECONDS, _TAIL_SECONDS = 0.3, 2.0
_TICKS_PER_SECOND = 960


def perform(
    rng: Generator, piece: Piece, ensemble: str, *, semitones: float = 0.0, is_strict: bool = False
) -> Take:
    """Play a piece. A strict take is like a score's: flat, and in the written arrangement."""
    beats = np.arange(round(piece.beats * _EVENTS_PER_BEAT) + 1) / _EVENTS_PER_BEAT
    freedom = 0.0 if is_strict else rng.uniform(0.1, 1) * (0.25 if ensemble == "band" else 1)
    seconds = _timing(rng, piece, beats, freedom)
    samples = int((seconds[-1] + _TAIL_SECONDS) * RATE)
    is_rearranged = not is_strict and piece.texture != "solo" and rng.random() < 0.15
    texture = str(rng.choice(TEXTURES[:-1])) if is_rearranged else piece.texture
    tune, bass, inner = (int(rng.choice(programs)) for programs in ENSEMBLES[ensemble])
    written = [piece.melody, *accompany(piece, texture)]
    parts = [
        (part, program, 0)
        for part, program in zip(written, (tune, bass, *[inner] * 3), strict=False)
    ]
    if ensemble != "piano" and not is_strict:
        parts[0] = (piece.melody, tune, int(rng.choice([0, 0, 0, -12])))
        for number, octave in ((0, 12), (0, -12), (1, -12), (2, 12)):
            if number + 1 < len(written) and rng.random() < 0.2:
                parts.append((written[number], inner, octave))
    if ensemble == "band" or (ensemble in ("winds", "opera") and rng.random() < 0.2):
        parts.append((_drums(rng, piece), _DRUMS, 0))

    dynamics = 0.3 * bool(freedom) * wander(rng, len(beats), 8 * _EVENTS_PER_BEAT)
    sampled, sung = [], []
    for notes, program, octave in parts:
        start, end, pitch = np.array(notes).T
        loudness = np.exp(np.interp(start, beats, dynamics) + rng.normal(0, 0.15, len(start)))
        start, end = np.interp(start, beats, seconds), np.interp(end, beats, seconds)
        start += freedom * rng.normal(0, 0.05 if program == _VOICE else 0.018, len(start))
        end = start + (end - start).clip(0.06) * rng.choice([0.6, 0.9, 1, 1, 1])
        pitch += (octave + round(semitones)) * (program != _DRUMS)
        table = np.column_stack((start.clip(0), end, pitch, loudness))
        if program in (_VOICE, _CHOIR):
            table[:, 2] += semitones - round(semitones)
            audio = sing(rng, table, samples, singers=3 if program == _CHOIR else 1)
            sung.append(at_level(audio, rng.normal(3 if program == _VOICE else -4, 3)))
        else:
            if program in (0, 46) and rng.random() < 0.5:  # The pedal, until the chord changes.
                changes = np.interp([chord.end for chord in piece.chords], beats, seconds)
                table[:, 1] = np.append(changes, np.inf)[np.searchsorted(changes, start + 0.05)]
                table[:, 1] = table[:, 1].clip(start + 0.06, seconds[-1] + 0.5)
            sampled.append((table, program))
    if sampled:
        sung.append(at_level(_sample(rng, sampled, semitones - round(semitones), samples)))
    onsets = np.rint([note.start * _EVENTS_PER_BEAT for note in piece.melody])
    return Take(at_level(sum(sung)), seconds, np.isin(np.arange(len(beats)), onsets), semitones)


def _timing(rng: Generator, piece: Piece, beats: np.ndarray, freedom: float) -> np.ndarray:
    count = len(beats)
    slowing = rng.normal(0, 0.14) + rng.choice([0, -0.45, 0.45], p=[0.9, 0.05, 0.05])
    rubato = 0.13 * wander(rng, count, 8 * _EVENTS_PER_BEAT)
    rubato += 0.12 * wander(rng, count, _EVENTS_PER_BEAT) + 0.1 * wander(rng, count, 4)
    phrase, left = (beats // piece.phrase_beats).astype(int), -beats % piece.phrase_beats
    rubato += rng.exponential(0.35, phrase[-1] + 1)[phrase] * np.exp(-left / 1.5) * (left > 0)
    lengths = piece.beat_seconds / _EVENTS_PER_BEAT * np.exp(slowing + freedom * rubato)
    # A fermata lengthens the moments before a phrase.
    has_fermata = (rng.random(phrase[-1] + 1) < 0.2 * freedom)[phrase] & (left > 0) & (left <= 0.5)
    lengths += has_fermata * rng.exponential(1.0, phrase[-1] + 1)[phrase] * 2 / _EVENTS_PER_BEAT
    return _LEAD_SECONDS + np.append(0, np.cumsum(lengths[:-1]))


def _drums(rng: Generator, piece: Piece) -> list[Note]:
    bar = [(beat, (36, 38)[beat % 2]) for beat in range(piece.bar_beats)]
    bar += [(half / 2, rng.choice([42, 42, 51, 36, 46])) for half in range(2 * piece.bar_beats)]
    starts = range(0, int(piece.beats) - piece.bar_beats, piece.bar_beats)
    return [Note(at + beat, at + beat + 0.2, drum) for at in starts for beat, drum in bar]


def _sample(
    rng: Generator, parts: list[tuple[np.ndarray, int]], detune_semitones: float, samples: int
) -> np.ndarray:
    messages = []
    for number, (table, program) in enumerate(parts):
        channel = {"channel": 9 if program == _DRUMS else number}
        messages += [
            (0, mido.Message("program_change", program=max(program, 0), **channel)),
            (0, mido.Message("pitchwheel", pitch=round(4096 * detune_semitones), **channel)),
        ]
        velocity = rng.normal(70 if number else 85, 10)
        for start, end, pitch, loudness in table:
            note = {"note": int(np.clip(pitch, 21, 108)), **channel}
            struck = int(np.clip(velocity * loudness**0.5, 20, 127))
            messages.append((start, mido.Message("note_on", velocity=struck, **note)))
            messages.append((end - 0.002, mido.Message("note_off", **note)))
    messages.append((samples / RATE, mido.MetaMessage("end_of_track")))
    messages.sort(key=lambda each: each[0])
    ticks = np.diff([0, *(round(seconds * _TICKS_PER_SECOND) for seconds, _ in messages)])
    for (_, message), tick in zip(messages, ticks.tolist(), strict=True):
        message.time = tick
    track = mido.MidiTrack(message for _, message in messages)
    with tempfile.TemporaryDirectory() as folder:
        mido.MidiFile(ticks_per_beat=_TICKS_PER_SECOND // 2, tracks=[track]).save(f"{folder}/a.mid")
        command = "fluidsynth -ni -q -R 0 -C 0 -O float -o synth.dynamic-sample-loading=1"
        files = f"{folder}/a.wav", str(FONTS[rng.integers(len(FONTS))]), f"{folder}/a.mid"
        subprocess.run(
            [*command.split(), "-r", str(RATE), "-F", *files], check=True, capture_output=True
        )
        audio = soundfile.read(files[0], samples, dtype="float32", fill_value=0)[0]
    return audio.mean(axis=1)
