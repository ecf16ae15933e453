"""A whole show, as programs run it."""

from collections.abc import Callable

from livealign.errors import InputError
from livealign.show.engine.commands import (
    Arm,
    Back,
    Blank,
    Go,
    Goto,
    Hold,
    NextPiece,
    Nudge,
    Offset,
    Reload,
    Reset,
    Stop,
)
from livealign.show.rig import Rig
from livealign.show.settings import ShowSettings
from livealign.timeline.alignment import Alignment
from livealign.timeline.beats import Beat
from livealign.timeline.cue import Cue
from livealign.timeline.position import Position


class Show:
    """All that `livealign follow` does: listen, follow, fire cues, and obey the operator.

    Making one checks the settings and loads the references, calling `progress` with the share that
    is done. `run` then opens the audio, once. The actions may be called from any thread, and take
    effect in the order of the calls.

    Attributes
    ----------
    errors : list of LivealignError
        The parts that failed while the show went on, such as a log on a full disk or a callback.
    """

    def __init__(
        self, settings: ShowSettings, *, progress: Callable[[float], None] | None = None
    ) -> None:
        self._rig = Rig(settings, progress)
        self._engine, self.errors = self._rig.engine, self._rig.errors

    @property
    def position(self) -> Position:
        """The latest position."""
        return self._engine.status.position

    @property
    def next_cue(self) -> Cue | None:
        """The cue that `go` would fire."""
        return self._engine.status.next_cue

    def go(self) -> None:
        """Fire the next cue now. The music will not fire it again."""
        self._engine.send(Go())

    def back(self) -> None:
        """Stand by on the cue before. Nothing fires."""
        self._engine.send(Back())

    def piece(self, target: int | str) -> None:
        """Say which piece is next, by its number from 1 or by its name."""
        self._engine.send(NextPiece(target))

    def nudge(self, seconds: float) -> None:
        """Move the position on by so much, or back if it is negative."""
        self._engine.send(Nudge(seconds))

    def blank(self, blank: bool = True) -> None:
        """Clear the text page while the cues go on or, with False, show it again."""
        self._engine.send(Blank(bool(blank)))

    def reload(self) -> None:
        """Read the cues and beats again. A faulty file raises an `InputError`, and is not used."""
        self._engine.send(Reload())

    def goto(self, target: float | str) -> None:
        """Jump to seconds, a label, "cue 12.5", "bar 12" or "mark B", and listen there."""
        self._engine.send(Goto(target))

    def hold(self) -> None:
        """Stand still, whatever is heard, until `resume`."""
        self._engine.send(Hold(True))

    def resume(self) -> None:
        """End a `hold`."""
        self._engine.send(Hold(False))

    def reset(self) -> None:
        """Wait for the start of the piece again. The log and the recording run on."""
        self._engine.send(Reset())

    def arm(self, armed: bool = True) -> None:
        """Let cues fire or, with False, let them pass in silence."""
        self._engine.send(Arm(bool(armed)))

    def offset(self, seconds: float) -> None:
        """Send positions and cues this much early, or late if it is negative."""
        self._engine.send(Offset(seconds))

    def stop(self) -> None:
        """Make `run` return. Safe in a signal handler."""
        self._engine.send(Stop())

    def run(
        self,
        *,
        on_cue: Callable[[Cue], None] | None = None,
        on_beat: Callable[[Beat], None] | None = None,
        on_positions: Callable[[list[Position]], None] | None = None,
        on_message: Callable[[str], None] | None = None,
    ) -> None:
        """Follow until the input ends or `stop` is called. Every file is complete afterwards.

        Each callback has a thread of its own, so none can delay OSC. One that raises is put in
        `errors`, and is still called.

        Parameters
        ----------
        on_cue
            Called as each cue fires.
        on_beat
            Called at each beat, if the reference has some.
        on_positions
            Called ten times a second, with all the positions since the last call.
        on_message
            Called with each line for the operator: what is listening where, and what went wrong.
        """
        self._rig.run(on_cue, on_positions, on_message, on_beat)

    def refine(self, progress: Callable[[float], None] | None = None) -> Alignment:
        """After `run`: align the recording offline, and save that as the setting `refine` says."""
        if self._engine.status.is_set_list:
            raise InputError("A set list has a map for each piece. Call refine_pieces.")
        return self._rig.refine(progress)[0].alignment

    def refine_pieces(
        self, progress: Callable[[float], None] | None = None
    ) -> list[tuple[int, Alignment]]:
        """Like `refine`, for a set list: return each playing's piece and map, in order."""
        return [(each.piece, each.alignment) for each in self._rig.refine(progress)]
