"""The follower, as programs use it."""

from math import isfinite

import numpy as np
from numpy.typing import ArrayLike

from livealign.audio.mixing import Mixer
from livealign.errors import InputError
from livealign.follow.playhead import Playhead
from livealign.follow.tracker import Tracker
from livealign.frames.bands import FRAME_RATE_HZ, SILENCE_DB
from livealign.frames.describer import pack
from livealign.frames.extractor import RECIPES, Extractor
from livealign.model.embedding import AGES, embed
from livealign.model.emissions import EMBEDDING_FRAMES
from livealign.model.parameters import load_parameters
from livealign.model.piece import Piece
from livealign.model.pitch import PitchLimits
from livealign.model.prior import Expectation, Mode
from livealign.reference import Reference
from livealign.timeline.position import Position, State


class Follower:
    """Listens to a performance and says where it is in a reference.

    The output depends on the samples alone, never on how they are cut into blocks or on when they
    arrive. Every kernel is compiled here, so the first block is as quick as any other.

    Parameters
    ----------
    reference
        Several followers may share one.
    sample_rate
        Of the blocks, in Hz. It need not be the reference's.
    key
        Semitones by which the performance is above the reference, from -12 to 12. By default it
        is found by listening.
    tuning_cents
        The rest of that interval, from -50 to 50. By default it is found, and tracked as it drifts.
    allow_jumps
        Pass False for a show with no cuts or repeats: the position then never leaves for a far
        passage, except through `seek`.
    """

    def __init__(
        self,
        reference: Reference,
        *,
        sample_rate: float,
        key: int | None = None,
        tuning_cents: float | None = None,
        allow_jumps: bool = True,
    ) -> None:
        if not isfinite(sample_rate) or sample_rate != int(sample_rate):
            raise InputError(f"Cannot use a sample rate of {sample_rate} Hz. Give a whole number.")
        limits, parameters = PitchLimits(key, tuning_cents), load_parameters(reference.content)
        self._sample_rate, self._duration = int(sample_rate), reference.duration
        self._extractor = Extractor(RECIPES[reference.content], sample_rate_hz=self._sample_rate)
        self._net = parameters.net
        self._recent = np.zeros((AGES[-1], reference.frames.shape[1]), np.int8)
        self._tracker = Tracker([Piece(reference, parameters, limits, allow_jumps=allow_jumps)])
        self._playhead = Playhead(self._tracker)
        self._hop = np.zeros(self._sample_rate // FRAME_RATE_HZ + 1, np.float32)
        self._mixer = Mixer(self._sample_rate)
        self.reset()
        self.process(self._hop)  # A frame calls every kernel but the one that slides a beam.
        self._tracker.beam.forward.slide(1)
        self.reset()

    @property
    def position(self) -> Position:
        """The latest position."""
        return self._position

    def reset(self) -> None:
        """Forget everything that was heard: wait at the start again, with `live_time` at zero."""
        self._mixer.reset()
        self._extractor.reset()
        self._tracker.expect(Expectation(Mode.BEFORE, self._tracker.top_of(0)))
        self._playhead.reset()
        self._recent[:] = self._frames = self._hop_filled = 0
        self._is_held = False
        self._report(SILENCE_DB)

    def rewind(self) -> None:
        """Jump to the start and wait there, as after `reset`, but let `live_time` run on."""
        self._tracker.expect(Expectation(Mode.BEFORE, self._tracker.top_of(0)))
        self._playhead.come_home()
        self._is_held = False
        self._report(self._position.level_db)

    def seek(self, reference_time: float) -> None:
        """Jump to a time in the reference, in seconds, and expect the performance there."""
        check_within(reference_time, self._duration)
        self._expect(reference_time * FRAME_RATE_HZ - 1)

    def hold(self) -> None:
        """Stand still, in the state `holding`, whatever is heard until `resume`."""
        self._is_held = True
        self._expect(self._playhead.place)

    def resume(self) -> None:
        """End a `hold`, and expect the performance to go on from the present position."""
        if self._is_held:
            self._is_held = False
            self._expect(self._playhead.place)

    def process(self, block: ArrayLike) -> Position:
        """Take the next samples, and return the latest position.

        Parameters
        ----------
        block
            `(samples,)` or `(samples, channels)`, of any length. Channels are mixed. Floats have
            a full scale of 1, and integers that of their type.
        """
        self.positions(block)
        return self._position

    def positions(self, block: ArrayLike) -> list[Position]:
        """Like `process`, but return a position for every 10 ms frame that the block completes."""
        samples, positions = self._mixer.process(block), []
        while len(samples):
            hop_samples = self._samples_in(self._frames + 1) - self._samples_in(self._frames)
            taken = samples[: hop_samples - self._hop_filled]
            self._hop[self._hop_filled : self._hop_filled + len(taken)] = taken
            self._hop_filled += len(taken)
            samples = samples[len(taken) :]
            if self._hop_filled == hop_samples:
                self._step(self._hop[:hop_samples])
                positions.append(self._position)
        return positions

    def _expect(self, place: float) -> None:
        mode, home, _ = self._tracker.expectation
        mode = Mode.BEFORE if mode is Mode.BEFORE else Mode.PAUSED
        self._tracker.expect(Expectation(mode, home._replace(place=place)))
        self._playhead.come_home()
        self._report(self._position.level_db)

    def _samples_in(self, frames: int) -> int:
        return -(-frames * self._sample_rate // FRAME_RATE_HZ)

    def _step(self, hop: np.ndarray) -> None:
        frames, levels_db = self._extractor.process(hop)
        self._recent[:-1], self._recent[-1:] = self._recent[1:], pack(frames)
        if self._frames % EMBEDDING_FRAMES == 0:
            self._vector = embed(self._net, self._recent, np.array([len(self._recent) - 1]))[0]
        self._frames, self._hop_filled = self._frames + 1, 0
        if not self._is_held:
            self._tracker.step(frames[0], self._vector)
            self._playhead.step()
        self._report(levels_db.item())

    def _seconds(self, place: float) -> float:
        # A frame's time is that of its end, in the reference as in the performance.
        return min(max((place + 1) / FRAME_RATE_HZ, 0.0), self._duration)

    def _report(self, level_db: float) -> None:
        playhead, semitones = self._playhead, self._tracker.expectation.home.semitones
        key = self._tracker.pieces[playhead.piece].limits.key_of(semitones)
        self._position = Position(
            live_time=self._samples_in(self._frames) / self._sample_rate,
            reference_time=self._seconds(playhead.place),
            cue_time=self._seconds(playhead.played.place) if playhead.is_sure else None,
            tempo=playhead.tempo,
            confidence=playhead.confidence,
            state=State.HOLDING if self._is_held else playhead.state,
            key=key,
            tuning_cents=100 * (semitones - key),
            level_db=level_db,
            jumps=playhead.jumps,
        )


def check_within(reference_time: float, duration: float) -> None:
    if not 0 <= reference_time <= duration:
        raise InputError(
            f"Cannot go to {reference_time:g} s: the reference is {duration:.1f} s long. "
            "Give a time within it."
        )
