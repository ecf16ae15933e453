"""Made-up performances, with the true time of every note."""

from dataclasses import dataclass

import numpy as np
import soundfile

from livealign import Follower
from livealign.demo import material
from livealign.demo.material import compose
from livealign.score.synthesis import PIANO, Note, Timbre, synthesize
from livealign.show.engine.commands import Reload
from livealign.show.engine.cues import CueList
from livealign.show.engine.engine import Engine
from livealign.show.engine.set_list import SetList, ShowPiece

RATE = 22050
BEAT_SECONDS = 0.5
BEATS = 64
HORN = Timbre((1.0, 0.8, 0.3, 0.35, 0.1, 0.12), 0.015, 2.0)
PIECE = compose(seed=7)


def render(notes, timbre=PIANO, rate=RATE):
    return np.concatenate(list(synthesize(notes, timbre, sample_rate=rate)))


def written_time(beat):
    return 0.5 + BEAT_SECONDS * beat


def score(notes=PIECE):
    return [n._replace(start=written_time(n.start), end=written_time(n.end)) for n in notes]


@dataclass
class Take:
    audio: np.ndarray
    live_times: np.ndarray
    reference_times: np.ndarray
    parts: np.ndarray  # For each note, the number of its passage in the plan.

    def save(self, path):
        soundfile.write(path, self.audio, RATE)
        return path

    def part(self, number):
        return self.live_times[self.parts == number], self.reference_times[self.parts == number]


def perform(*plan, semitones=0.0, drift=0.0, speed=1.0, notes=PIECE):
    """Play a plan with rubato and faint noise.

    Each step is a pair of beats (from, to), seconds of silence, or audio to put in.
    """
    played, truth, inserts, now, part = [], set(), [], 0.0, 0
    for step in plan:
        if isinstance(step, np.ndarray):
            inserts.append((round(now * RATE), step))
            now += len(step) / RATE
        elif not isinstance(step, tuple):
            now += step
        else:
            first, last = step

            def when(beat, first=first, now=now):
                sway = 0.4 * (np.sin(beat / 3) - np.sin(first / 3))
                return now + (beat - first + sway) * BEAT_SECONDS / speed

            for start, end, pitch, amplitude in notes:
                if first <= start < last:
                    pitch += semitones + drift * start / BEATS
                    played.append(Note(when(start), when(min(end, last)), pitch, amplitude))
                    truth.add((when(start), written_time(start), part))
            now, part = when(last), part + 1
    audio = np.random.default_rng(0).normal(0, 0.001, round((now + 1) * RATE))
    for at, sound in [(0, render(played, HORN)), *inserts]:
        audio[at : at + len(sound)] += sound[: len(audio) - at]
    return Take(audio.astype(np.float32), *np.array(sorted(truth)).reshape(-1, 3).T)


def applause(seconds):
    return material.applause(seconds, RATE)


def talk(seconds):
    """A buzz whose pitch glides and whose loudness comes in syllables."""
    rng, time = np.random.default_rng(2), np.arange(round(seconds * RATE)) / RATE
    knots = np.arange(0, seconds + 1, 0.15)
    phase = 2 * np.pi * np.cumsum(np.interp(time, knots, rng.uniform(95, 190, len(knots)))) / RATE
    loudness = np.interp(time, knots, rng.uniform(-0.3, 1, len(knots))).clip(0)
    return 0.08 * loudness * sum(np.sin(k * phase) / k for k in range(1, 20))


def tuning_up(seconds, notes=(57, 62, 69, 69, 81)):
    """Several players on an A and the D below it, not quite together."""
    rng = np.random.default_rng(3)
    pitches = rng.choice(notes, 10) + rng.normal(0, 0.08, 10)
    notes = [Note(rng.uniform(0, seconds / 2), seconds - 0.6, pitch, 0.04) for pitch in pitches]
    return render(notes, HORN._replace(attack_seconds=0.2, decay_seconds=60.0))


class Run:
    """A follower's every position over some audio, as columns."""

    def __init__(self, reference, audio, *, rate=RATE, start=None, **options):
        follower = Follower(reference, sample_rate=rate, **options)
        if start is not None:
            follower.seek(start)
        self.positions = follower.positions(audio)
        for name in ("live_time", "reference_time", "state", "confidence", "jumps", "tempo"):
            setattr(self, name, np.array([getattr(each, name) for each in self.positions]))
        self.cue_time = np.array([each.cue_time for each in self.positions], float)

    def errors(self, live_times, reference_times):
        return np.abs(np.interp(live_times, self.live_time, self.reference_time) - reference_times)

    def between(self, start, stop):
        return (self.live_time >= start) & (self.live_time <= stop)


def other_notes(seed, bars=16):
    return compose(seed, np.random.default_rng(seed).integers((41, 3), (53, 5), (bars, 2)).tolist())


def other_piece(seed=11):
    return perform(1.0, (0, BEATS), notes=other_notes(seed))


def engine_for(source, follower, duration, labels):
    """Make an engine for one piece, with no show around it."""
    piece = ShowPiece(1, "", duration, CueList(labels))
    return Engine(source, SetList([piece], follower), lambda: Reload((CueList(labels),), (None,)))


def write_cues(path, beats):
    """Write an Audacity label, named "beat N", on each of these beats."""
    path.write_text("".join(f"{written_time(b)}\t{written_time(b)}\tbeat {b}\n" for b in beats))
    return path
