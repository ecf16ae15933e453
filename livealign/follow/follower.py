"""The follower, as programs use it."""

from collections.abc import Iterator, Sequence
from math import inf, isfinite
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from livealign.audio.mixing import Mixer
from livealign.audio.pcm import BLOCK_SAMPLES
from livealign.errors import InputError
from livealign.follow.ear import Ear
from livealign.follow.playhead import Playhead
from livealign.follow.tracker import Tracker
from livealign.frames.bands import FRAME_RATE_HZ, SILENCE_DB
from livealign.model.detector import PASSAGE_FRAMES
from livealign.model.parameters import load_parameters
from livealign.model.piece import Piece
from livealign.model.pitch import PitchLimits
from livealign.model.prior import Expectation, Mode
from livealign.reference import Reference
from livealign.timeline.beats import NO_COUNT
from livealign.timeline.position import Position, State


class Follower:
    """Listens to a performance and says where it is in a reference.

    The output depends on the samples alone, never on how they are cut into blocks or on when they
    arrive. Every kernel is compiled here, so the first block is as quick as any other.

    Parameters
    ----------
    reference
        One, or a set list in its planned order. Pieces are counted from 1. Several followers may
        share a reference.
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

    Each of the last three is one value for all pieces, or a list with one for each.
    """

    def __init__(
        self,
        reference: Reference | Sequence[Reference],
        *,
        sample_rate: float,
        key: int | Sequence[int | None] | None = None,
        tuning_cents: float | Sequence[float | None] | None = None,
        allow_jumps: bool | Sequence[bool] = True,
    ) -> None:
        if not isfinite(sample_rate) or sample_rate != int(sample_rate):
            raise InputError(f"Cannot use a sample rate of {sample_rate} Hz. Give a whole number.")
        references = [reference] if isinstance(reference, Reference) else list(reference)
        if not references or not all(isinstance(each, Reference) for each in references):
            raise InputError("Give one reference or several, each from Reference.load.")
        options = (_for_each(references, x) for x in (key, tuning_cents, allow_jumps))
        pieces = [
            Piece(each, load_parameters(each.content), PitchLimits(*pitch), allow_jumps=jumps)
            for each, *pitch, jumps in zip(references, *options, strict=True)
        ]
        self._sample_rate, self._pieces = int(sample_rate), pieces
        contents = sorted({each.content for each in references})
        self._ears = {each: Ear(each, sample_rate_hz=self._sample_rate) for each in contents}
        self._tracker = Tracker(pieces)
        self._playhead = Playhead(self._tracker)
        # Not public: the seconds at which it waits for each piece.
        self.tops = [each.seconds_at(each.span.top) for each in pieces]
        self.grids = [each.beats for each in references]  # Nor these, which a show may replace.
        self._mixer = Mixer(self._sample_rate)
        self.reset()
        self.process(np.zeros(self._samples_in(1)))  # A frame calls every kernel.
        self.reset()

    @property
    def position(self) -> Position:
        """The latest position."""
        return self._position

    def reset(self) -> None:
        """Forget everything that was heard: wait at the start again, with `live_time` at zero."""
        self._mixer.reset()
        for ear in self._ears.values():
            ear.reset()
        self._tracker.order.clear()
        self._tracker.expect(Expectation(Mode.BEFORE, self._tracker.top_of(0)))
        self._playhead.reset()
        self._frames = self._samples = 0
        self._unheard: list[np.ndarray] = []  # They complete no frame yet.
        self._is_held, self._level_db = False, SILENCE_DB
        self._report()

    def rewind(self) -> None:
        """Wait at the start of the present piece, as after `reset`, but let `live_time` run on."""
        self._tracker.order.clear()
        self._is_held = False
        self._expect(Expectation(Mode.BEFORE, self._tracker.top_of(self._playhead.piece)))

    def expect(self, piece: int) -> None:
        """Say which piece is next. It waits for that at once, unless one is being played."""
        number = self._index_of(piece)
        if self._position.state is State.FOLLOWING:
            self._tracker.order.announced = number
        elif self._position.cue_time is not None:  # The last one is left to ring out.
            self._tracker.order.announced = number
            self._tracker.expect(self._tracker.after(self._playhead.played))
        else:
            self._tracker.order.announced = None
            self._expect(Expectation(Mode.BEFORE, self._tracker.top_of(number)))

    def seek(
        self, reference_time: float, *, piece: int | None = None, seconds_ago: float = 0.0
    ) -> None:
        """Jump to a time in the reference, in seconds, and expect the performance there.

        Parameters
        ----------
        piece
            By default, the present one.
        seconds_ago
            For how long the performance may have gone on from there, unheard.
        """
        number = self._playhead.piece if piece is None else self._index_of(piece)
        check_within(reference_time, self._pieces[number].duration)
        if not 0 <= seconds_ago < inf:
            raise InputError(f"Cannot go on from {seconds_ago:g} s ago. Give 0 or more.")
        mode, home, _ = self._standing_at(number, self._pieces[number].place_at(reference_time))
        span = self._pieces[number].span
        if seconds_ago and span.top + PASSAGE_FRAMES < home.place < span.last_note:
            mode = Mode.LOST  # It was being played, so another verse is no likelier than a cut.
        self._expect(Expectation(mode, home, seconds_ago * FRAME_RATE_HZ))

    def confirm(self, reference_time: float, *, piece: int | None = None) -> None:
        """Say that this time is being played now. Unless it is about there already, it jumps."""
        now = self._position
        is_near = abs(reference_time - now.reference_time) * FRAME_RATE_HZ < PASSAGE_FRAMES
        if is_near and piece in (None, now.piece) and now.state in (State.FOLLOWING, State.ENDED):
            return
        self.seek(reference_time, piece=piece)
        home = self._tracker.expectation.home
        if home.place >= self._pieces[home.piece].landmarks.last_note:
            self._tracker.expect(self._tracker.after(home))

    def hold(self) -> None:
        """Stand still, in the state `holding`, whatever is heard until `resume`."""
        self._is_held = True
        self._expect(self._standing_at(self._playhead.piece, self._playhead.place))

    def resume(self) -> None:
        """End a `hold`, and expect the performance to go on from the present position."""
        if self._is_held:
            self._is_held = False
            self._expect(self._standing_at(self._playhead.piece, self._playhead.place))

    def process(self, block: ArrayLike) -> Position:
        """Take the next samples, and return the latest position.

        Parameters
        ----------
        block
            `(samples,)` or `(samples, channels)`, of any length. Channels are mixed. Floats have
            a full scale of 1, and integers that of their type.
        """
        return self._report() if list(self._follow(block)) else self._position

    def positions(self, block: ArrayLike) -> list[Position]:
        """Like `process`, but return a position for every 10 ms frame that the block completes."""
        return [self._report() for _ in self._follow(block)]

    def _follow(self, block: ArrayLike) -> Iterator[None]:
        """Stop after each frame."""
        samples = self._mixer.process(block)
        self._unheard.append(samples)
        self._samples += len(samples)
        if self._samples < self._samples_in(self._frames + 1):
            return
        samples = np.concatenate(self._unheard) if len(self._unheard) > 1 else samples
        self._unheard.clear()
        for start in range(0, len(samples), BLOCK_SAMPLES):
            some = samples[start : start + BLOCK_SAMPLES]
            for sounds in zip(*[ear.process(some) for ear in self._ears.values()], strict=True):
                self._frames, self._level_db = self._frames + 1, sounds[0].level_db
                if not self._is_held:
                    self._tracker.step(dict(zip(self._ears, sounds, strict=True)))
                    self._playhead.step()
                yield

    def _index_of(self, piece: int) -> int:
        if piece not in range(1, len(self._pieces) + 1):
            raise InputError(f"There is no piece {piece}. Give 1 to {len(self._pieces)}.")
        return int(piece) - 1

    def _standing_at(self, number: int, place: float) -> Expectation:
        mode, home, _ = self._tracker.expectation
        if number != home.piece:
            mode, home = Mode.BEFORE, self._tracker.top_of(number)
        mode = Mode.BEFORE if mode is Mode.BEFORE else Mode.PAUSED
        return Expectation(mode, home._replace(place=place))

    def _expect(self, expectation: Expectation) -> None:
        self._tracker.expect(expectation)
        self._playhead.come_home()
        self._report()

    def _samples_in(self, frames: int) -> int:
        return -(-frames * self._sample_rate // FRAME_RATE_HZ)

    def _report(self) -> Position:
        playhead, home = self._playhead, self._tracker.expectation.home
        number, played = playhead.piece, playhead.played
        piece = self._pieces[number]
        known = home if home.piece == number else played
        semitones = known.semitones if known.piece == number else piece.limits.first_guess
        key, seconds = piece.limits.key_of(semitones), piece.seconds_at(playhead.place)
        tempo, grid = playhead.tempo * piece.pace_at(playhead.place), self.grids[number]
        bar, beat, phase, bpm = grid.count_at(seconds, tempo) if grid else NO_COUNT
        self._position = Position(
            live_time=self._samples_in(self._frames) / self._sample_rate,
            reference_time=seconds,
            cue_time=piece.seconds_at(played.place) if playhead.is_sure else None,
            tempo=tempo,
            confidence=playhead.confidence,
            state=State.HOLDING if self._is_held else playhead.state,
            key=key,
            tuning_cents=100 * (semitones - key),
            level_db=self._level_db,
            jumps=playhead.jumps,
            piece=number + 1,
            bar=bar,
            beat=beat,
            phase=phase,
            bpm=bpm,
        )
        return self._position


def _for_each(references: Sequence[Reference], option: Any) -> Sequence[Any]:
    if not np.ndim(option):
        return [option] * len(references)
    if len(option) != len(references):
        raise InputError(
            f"There are {len(option)} values for {len(references)} pieces. Give one for each."
        )
    return list(option)


def check_within(reference_time: float, duration: float) -> None:
    if not 0 <= reference_time <= duration:
        raise InputError(
            f"Cannot go to {reference_time:g} s: the reference is {duration:.1f} s long. "
            "Give a time within it."
        )
