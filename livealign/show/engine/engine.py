"""The one loop of a show: audio and commands in, a status and events out."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from math import isfinite

import numpy as np

from livealign.errors import InputError
from livealign.show.engine import commands, events
from livealign.show.engine.clock import OutputClock
from livealign.show.engine.commands import Command
from livealign.show.engine.metronome import Metronome
from livealign.show.engine.set_list import SetList
from livealign.show.engine.status import Status
from livealign.show.engine.targets import find_piece, find_place
from livealign.show.engine.transport import Transport
from livealign.show.sources.health import Health, HealthCheck
from livealign.show.sources.streams import Source
from livealign.timeline.cue import Cue
from livealign.timeline.position import Position, State

MAX_OFFSET_SECONDS = 10.0
_LATE_ENTRY_SECONDS = 2.0
_MAX_WAIT_SECONDS = 0.011  # For a block, so that GO is prompt however the driver delivers.


class FaultyCuesError(InputError):
    """A `Reload` has failed."""


class Engine:
    """Feeds a source to a set list's follower. Any thread may call `send` and read `status`.

    `reread` fills a `Reload` from the files. Only timecode and MIDI clock need a `transport`.
    """

    def __init__(
        self,
        source: Source,
        set_list: SetList,
        reread: Callable[[], commands.Reload],
        transport: Transport | None = None,
    ) -> None:
        self._transport = transport
        self._source, self._set_list, self._reread = source, set_list, reread
        self._follower, self._names = set_list.follower, tuple(x.name for x in set_list.pieces)
        position = set_list.view(self._follower.position)
        self._clock = OutputClock(position, set_list.current.duration)
        self._health_check, self._metronome = HealthCheck(source.sample_rate), Metronome()
        self._commands: deque[Command] = deque()
        self._is_held, self._is_armed, self._is_blank, self._is_stopped = False, True, False, False
        self._by_hand: Cue | None = None  # The last cue, if it was GO that fired it.
        self._due: list[Cue] = []
        self._languages = set_list.languages()
        self.status = self._status_at(position)

    def send(self, command: Command) -> None:
        """Queue a command for the next gap between blocks, or refuse it with an `InputError`.

        This takes no lock, so it is safe in a signal handler.
        """
        set_list = self._set_list
        match command:
            case commands.Goto(target):
                # A command that is still queued may change the piece, and with it what this means.
                waiting = [x for x in self._commands.copy() if isinstance(x, commands.NextPiece)]
                piece = find_piece(set_list.pieces, waiting[-1].target) if waiting else None
                find_place(set_list.pieces, piece or set_list.current, target)
            case commands.NextPiece(target):
                find_piece(set_list.pieces, target)
            case commands.Offset(seconds):
                check_offset(seconds)
            case commands.Nudge(seconds) if not isfinite(seconds):
                raise InputError(f"Cannot nudge by {seconds} s. Give a number of seconds.")
            case commands.Reload():
                try:
                    command = self._reread()
                except InputError as error:
                    raise FaultyCuesError(f"{error} The cues stay as they were.") from None
        self._commands.append(command)

    def run(self, emit: Callable[[events.Event], None]) -> None:
        """Follow a source that is open, until it ends or a `Stop` is obeyed."""
        source, clock, self._emit = self._source, self._clock, emit
        self._told_piece = 0 if self.status.is_set_list else 1
        self._obey_commands()
        self._publish(self._follower.position, source.clock())
        clock.start(source.clock())
        while not self._is_stopped:
            block = source.read(min(clock.next_tick, source.clock() + _MAX_WAIT_SECONDS))
            if block is None:
                break
            self._obey_commands()
            self._hear(block, arrived=source.clock())
            if (now := source.clock()) >= clock.next_tick:
                emit(events.Tick(self.status.position.live_time, clock.tick(now), self.status))
        self._obey_commands()

    def _obey_commands(self) -> None:
        while self._commands and not self._is_stopped:
            live_time = self.status.position.live_time
            try:
                self._emit(events.CommandObeyed(live_time, self._obey(self._commands.popleft())))
            except InputError as error:  # The piece or its cues have changed since it was sent.
                self._emit(events.Notice(live_time, str(error)))
            self._publish(self._follower.position, self._source.clock(), is_commanded=True)

    def _obey(self, command: Command) -> str:
        """Carry out a command, and say what it came to."""
        set_list, clock = self._set_list, self._clock
        match command:
            case commands.Go(meant):
                if meant and not ((cue := set_list.next_cue) and meant == (cue.piece, cue.number)):
                    raise InputError("GO was for a cue that is no longer next, so nothing fired.")
                if cue := set_list.go():
                    self._due, self._by_hand = [cue], cue
                return "go"
            case commands.Back():
                set_list.back()
                return "back"
            case commands.NextPiece(target):
                set_list.announce(piece := find_piece(set_list.pieces, target))
                self._by_hand = self._by_hand if set_list.announced else None
                return f"piece {piece.number}"
            case commands.Goto(target):
                piece, seconds, index = find_place(set_list.pieces, set_list.current, target)
                set_list.seek(piece, seconds)
                piece.cue_list.go_to(seconds, index)  # Even if it was there already.
                self._by_hand = None
                return f"goto {seconds:.3f}"
            case commands.Nudge(seconds):
                piece, place = set_list.current, self.status.position.reference_time
                set_list.seek(piece, target := min(max(place + seconds, 0), piece.duration))
                if piece.has_reference:
                    piece.cue_list.follow_jump(target)
                return f"nudge {seconds:.3f}"
            case commands.Recover(number, seconds, seconds_ago, standby):
                piece = set_list.pieces[number - 1]
                set_list.seek(piece, min(seconds, piece.duration), seconds_ago=seconds_ago)
                piece.cue_list.resume(seconds, standby)
                return f"recover {seconds:.3f}"
            case commands.Reload(cue_lists, grids):
                for piece, cue_list in zip(set_list.pieces, cue_lists, strict=True):
                    cue_list.take_over(piece.cue_list)
                    piece.cue_list = cue_list
                set_list.replace_grids(grids)
                self._languages = set_list.languages()
                return "reload"
            case commands.Blank(is_blank):
                self._is_blank = not self._is_blank if is_blank is None else is_blank
                return "blank" if self._is_blank else "unblank"
            case commands.Hold(is_held):
                self._is_held = not self._is_held if is_held is None else is_held
                if self._is_held:
                    self._follower.hold()
                    return "hold"
                self._follower.resume()
                return "resume"
            case commands.Arm(is_armed):
                self._is_armed = not self._is_armed if is_armed is None else is_armed
                return "arm" if self._is_armed else "disarm"
            case commands.Offset(seconds, is_relative):
                if is_relative:  # Rounded, so that steps up and down come back to zero.
                    seconds = round(clock.offset_seconds + seconds, 6)
                seconds = min(max(float(seconds), -MAX_OFFSET_SECONDS), MAX_OFFSET_SECONDS)
                clock.offset_seconds = seconds
                return f"offset {seconds:.3f}"
            case commands.Reset():
                self._is_held, self._by_hand = False, None
                set_list.rewind()
                return "reset"
            case commands.Stop():
                self._is_stopped = True
                return "stop"

    def _hear(self, block: np.ndarray, *, arrived: float) -> None:
        if len(block):  # First, so that no fault in following can cost the recording a block.
            self._emit(events.BlockHeard(self.status.position.live_time, block))
            for heard in self._follower.positions(block):
                self._set_list.follow(heard)
                self._publish(heard, arrived)
                self._emit(events.FrameFollowed(heard.live_time, self.status.position))
                self._keep_time()
        judged = block[:0] if self._source.is_synthesized else block
        self._health_check.update(judged, is_down=self._source.is_down)
        if self._health_check.health is not self.status.health:
            self._publish(self._follower.position, arrived)

    def _keep_time(self) -> None:
        status, position = self.status, self.status.position
        target = self._clock.ahead(position.reference_time)
        if status.grid and (beat := self._metronome.step(position, target, status.grid)):
            self._emit(events.BeatFell(position.live_time, beat))
        if transport := self._transport:
            transport.step(position, target, status.duration, is_armed=self._is_armed)
            if transport.motion:
                self._emit(events.Moved(position.live_time, transport.motion))

    def _publish(self, heard: Position, now: float, *, is_commanded: bool = False) -> None:
        """Bring the cues and the status up to a position, then tell what has changed."""
        before, sent_seconds, health = self.status, self._clock.seconds, self._health_check.health
        position, piece = self._set_list.view(heard), self._set_list.current
        if health is Health.LOST:
            position = replace(position, state=State.SEARCHING, confidence=0.0, cue_time=None)
        has_jumped = position.jumps != before.position.jumps
        if has_jumped and piece.has_reference and not is_commanded:
            was_unheard = not self._set_list.pieces[before.position.piece - 1].has_reference
            self._move_cue_pointer(position, is_late_entry=was_unheard)
        if has_jumped and (is_commanded or position.state is State.WAITING):
            self._metronome.forget()
        self._clock.update(position, now, piece.duration)
        skipped: list[Cue] = []
        due, self._due = self._due, []
        if position.cue_time is not None:
            reached = self._clock.ahead(position.cue_time)
            skipped, by_music = piece.cue_list.passed(reached, is_armed=self._is_armed)
            due += by_music
            self._by_hand = None if skipped or by_music else self._by_hand
        self.status = self._status_at(position)

        live_time = position.live_time
        if piece.number != self._told_piece:
            self._told_piece = piece.number
            self._emit(events.PieceChanged(live_time, piece.number, piece.name))
        if has_jumped:
            self._emit(events.Jumped(live_time, sent_seconds, position.reference_time))
        if position.state is not before.position.state:
            self._emit(events.StateChanged(live_time, position.state))
        if health is not before.health:
            self._emit(events.HealthChanged(live_time, health))
        for cue in skipped:
            self._emit(events.CueSkipped(live_time, cue))
        for cue in due:
            self._emit(events.CueFired(live_time, cue))

    def _move_cue_pointer(self, position: Position, *, is_late_entry: bool) -> None:
        cue_list = self._set_list.current.cue_list
        target = position.reference_time if position.cue_time is None else position.cue_time
        # The top is just before the first sound, but cues before that belong to it.
        # A piece that the show enters late, from a speech, has begun at its top all the same.
        if 0 <= target - self._set_list.top <= is_late_entry * _LATE_ENTRY_SECONDS:
            target = 0.0
        if position.cue_time is not None:
            cue_list.follow_jump(target)
        elif position.state is State.WAITING:  # Any other jump in doubt is only for display.
            cue_list.jump(target)

    def _status_at(self, position: Position) -> Status:
        set_list, seconds = self._set_list, self._clock.ahead(position.reference_time)
        piece, upcoming, by_hand = set_list.current, set_list.next_cue, self._by_hand
        current, countdown = piece.cue_list.current(seconds), None
        if position.state is State.WAITING and piece.has_reference:
            current = current if by_hand and by_hand.piece == piece.number else by_hand
        if upcoming and upcoming is piece.cue_list.next_cue and not upcoming.is_manual:
            left_seconds = max(upcoming.time - seconds, 0) / position.tempo
            countdown = None if piece.cue_list.is_waiting else left_seconds
        shown = current if not self._is_blank and (self._is_armed or by_hand) else None
        return Status(
            position=position,
            duration=piece.duration,
            piece_names=self._names,
            announced=set_list.announced.name if set_list.announced else None,
            health=self._health_check.health,
            is_held=self._is_held,
            is_armed=self._is_armed,
            is_blank=self._is_blank,
            offset_seconds=self._clock.offset_seconds,
            motion=self._transport.motion if self._transport else None,
            grid=piece.grid,
            cues=piece.cue_list.cues,
            standby=piece.cue_list.standby,
            current_cue=current,
            text=shown.label if shown else "",
            translations=set_list.translations(shown) if shown else {},
            languages=self._languages,
            next_cue=upcoming,
            countdown_seconds=countdown,
        )


def check_offset(seconds: float) -> None:
    if not abs(seconds) <= MAX_OFFSET_SECONDS:
        raise InputError(
            f"Cannot use an offset of {seconds:g} s. Keep within {MAX_OFFSET_SECONDS:g} s."
        )
