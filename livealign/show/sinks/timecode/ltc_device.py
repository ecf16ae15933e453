"""LTC on one channel of a sound card."""

from contextlib import suppress

from livealign.errors import DeviceError
from livealign.show.sinks.reports import Reports
from livealign.show.sinks.sound_output import SoundOutput
from livealign.show.sinks.timecode.frames import Pacer, TimecodePlan
from livealign.show.sinks.timecode.live import ClockOffset, LiveTimecode
from livealign.show.sinks.timecode.ltc import LtcEncoder, LtcOptions

_RETRY_SECONDS = 1.0


class LtcDevice(LiveTimecode):
    """The card asks for each frame, which is made for the moment at which it will be heard.

    So its clock may drift from the input's: that is one more error for the pacer to slew away.
    """

    def __init__(
        self, plan: TimecodePlan, options: LtcOptions, output: SoundOutput, reports: Reports
    ) -> None:
        self._plan, self._options, self._output, self._reports = plan, options, output, reports
        self._gaps = 0
        super().__init__(Pacer(plan, is_fixed=options.is_fixed))

    def close(self) -> None:
        super().close()
        if self._gaps:
            self._reports.say(
                f"Warning: LTC on {self._output} had {self._gaps} gaps. Close other programs."
            )

    def _run(self) -> None:
        while True:
            with suppress(EOFError):
                self._play()
            if self._closing.is_set():
                return
            self._reports.say(f"Warning: LTC has lost {self._output}, and is waiting for it.")
            self._output.close()
            if not self._reopen():
                return
            self._reports.say(f"LTC is back on {self._output}.")

    def _play(self) -> None:
        encoder = LtcEncoder(self._plan, self._output.sample_rate, self._options.level_db)
        offset, (origin, _) = ClockOffset(), self._output.fill()
        while not self._closing.is_set():
            frame = self._frame_at(origin + encoder.seconds)
            heard_at, has_gap = self._output.play(encoder.process(frame))
            if has_gap:
                offset = ClockOffset()
                self._gaps += frame.is_running
            origin = offset.update(heard_at, encoder.seconds)

    def _reopen(self) -> bool:
        while not self._closing.wait(_RETRY_SECONDS):
            with suppress(DeviceError):
                self._output.open()
                return True
        return False
