"""A take's sound, with all that is not the reference silenced."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np

from livealign.audio.files import AudioFile
from livealign.timeline.alignment import Alignment
from livealign.timeline.passages import SILENCE_SECONDS, SLACK_SECONDS, Passage
from livealign.timeline.position import State

_BLOCK_SECONDS, _FADE_SECONDS = 0.25, 0.005
_QUIET_DB = 20.0  # Under the level of the playing.
_SWELL_DB, _DECAY_DB_PER_SECOND = 3.0, 3.0  # An echo may beat a little, but it falls.
_LEVEL_STEP = 101  # Few samples are enough for the level of a whole take.


class OwnSound:
    """The playing, with the quiet before it and the echo after it. It changes `samples` in place.

    Attributes
    ----------
    samples : np.ndarray
        The take, as `(samples, channels)`.
    passages : list of Passage
        The map's, with only the rows whose sound is kept.
    is_whole : bool
        Whether it can pass as it is: nothing was silenced, but for a noise in its own silences.
    """

    def __init__(self, alignment: Alignment, samples: np.ndarray, sample_rate: int) -> None:
        self.samples, self.sample_rate = samples, sample_rate
        self.passages = [_played(each) for each in alignment._passages]
        self._widen(alignment)
        is_silenced = False
        edges = [self.index(each.live[row]) for each in self.passages for row in (0, -1)]
        for start, stop in np.reshape([0, *edges, len(samples)], (-1, 2)).tolist():
            if stop - start > SLACK_SECONDS * sample_rate:  # Less is the step between two rows.
                self._silence(start, stop)
                is_silenced = True
        unmapped = max(alignment.live_time[0], len(samples) / sample_rate - alignment.live_time[-1])
        is_clean = unmapped <= SILENCE_SECONDS and not alignment._is_foreign.any()
        self.is_whole = len(self.passages) == 1 and (is_clean or not is_silenced)

    def index(self, seconds: float) -> int:
        return min(max(round(seconds * self.sample_rate), 0), len(self.samples))

    def to_live(self, places: np.ndarray) -> np.ndarray:
        """Return where to take each place's sound from: its first playing, or NaN."""
        played = [(x, x.reference[x.played][[0, -1]]) for x in self.passages]
        # The widened ends only fill what no passage plays, and the hair's breadth between two.
        spare = [(x, x.reference[[0, -1]] + (-0.05, 0.05)) for x in self.passages]
        times = np.full(places.shape, np.nan)
        for each, (first, last) in played + spare:
            is_here = np.isnan(times) & (places >= first) & (places <= last)
            times[is_here] = each.nearest(places[is_here])
        return times

    def _widen(self, alignment: Alignment) -> None:
        """A map cannot tell silence from other music at the take's ends, but the levels can."""
        spans = [(self.index(each.live[0]), self.index(each.live[-1])) for each in self.passages]
        playing = np.concatenate([self.samples[a:b:_LEVEL_STEP] for a, b in spans])
        quiet_db = _level_db(playing) - _QUIET_DB
        block, start, stop = round(_BLOCK_SECONDS * self.sample_rate), spans[0][0], spans[-1][1]
        lead = _dying_away(self.samples[: start + block][::-1], block, quiet_db)
        tail = _dying_away(self.samples[max(stop - block, 0) :], block, quiet_db)
        unmatched = alignment.live_time[
            alignment._is_foreign & (alignment.state == State.SEARCHING)
        ]

        first = self.passages[0]
        time = max((start - lead) / self.sample_rate, *unmatched[unmatched < first.live[0]][-1:], 0)
        time = min(time, first.live[0])
        self.passages[0] = first._replace(
            live=np.append(time, first.live),
            reference=np.append(first.reference[0] - (first.live[0] - time), first.reference),
            played=slice(1, len(first.live) + 1),
        )
        last = self.passages[-1]
        time = min([(stop + tail) / self.sample_rate, *unmatched[unmatched > last.live[-1]][:1]])
        time = max(time, last.live[-1])
        self.passages[-1] = last._replace(
            live=np.append(last.live, time),
            reference=np.append(last.reference, last.reference[-1] + time - last.live[-1]),
        )

    def _silence(self, start: int, stop: int) -> None:
        fade = np.linspace(0, 1, round(_FADE_SECONDS * self.sample_rate))[:, None]
        for beside in self.samples[:start][::-1][: len(fade)], self.samples[stop:][: len(fade)]:
            beside *= fade[: len(beside)]
        self.samples[start:stop] = 0


@contextmanager
def own_sound(alignment: Alignment, take: AudioFile, folder: Path) -> Iterator[OwnSound]:
    """Decode to a file in `folder`, since the map may jump anywhere in hours of sound."""
    with TemporaryFile(dir=folder) as scratch:
        for block in take.blocks():
            scratch.write(np.nan_to_num(block, posinf=0, neginf=0).tobytes())
        scratch.flush()
        samples = np.memmap(scratch, np.float32, "r+").reshape(-1, take.channels)
        yield OwnSound(alignment, samples, take.sample_rate)


def _played(passage: Passage) -> Passage:
    live, reference = passage.live[passage.played], passage.reference[passage.played]
    return passage._replace(live=live, reference=reference, played=slice(0, len(live)))


def _dying_away(sound: np.ndarray, block: int, quiet_db: float) -> int:
    """Count the samples after the first block that fall into quiet, and the quiet that follows."""
    ceiling_db = min(_level_db(sound[:block]), _level_db(sound[block : 2 * block])) + _SWELL_DB
    kept = 0
    for start in range(block, len(sound), block):
        ceiling_db -= _DECAY_DB_PER_SECOND * _BLOCK_SECONDS
        level_db = _level_db(sound[start : start + block])
        if level_db > max(ceiling_db, quiet_db):
            return kept
        if level_db <= quiet_db:
            kept = start
    return max(len(sound) - block, 0)


def _level_db(sound: np.ndarray) -> float:
    return float(10 * np.log10(1e-20 + (sound.var(axis=0).mean() if len(sound) else 0)))
