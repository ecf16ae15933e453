"""A whole show, as programs run it."""

from collections.abc import Callable

from livealign.show.engine.commands import Arm, Goto, Hold, Offset, Reset, Stop
from livealign.show.rig import Rig
from livealign.show.settings import ShowSettings
from livealign.timeline.alignment import Alignment
from livealign.timeline.cue import Cue
from livealign.timeline.position import Position


class Show:
    """All that `livealign follow` does: listen, follow, fire cues, and obey the operator.

    Making one checks the settings and loads the reference, calling `progress` with the share that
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

    def goto(self, target: float | str) -> None:
        """Jump to seconds or to a cue's label, and expect the performance there."""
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
        on_positions
            Called ten times a second, with all the positions since the last call.
        on_message
            Called with each line for the operator: what is listening where, and what went wrong.
        """
        self._rig.run(on_cue, on_positions, on_message)

    def refine(self, progress: Callable[[float], None] | None = None) -> Alignment:
        """After `run`: align the recording offline, and save that as the setting `refine` says."""
        return self._rig.refine(progress)
