"""LTC as a WAV file that lies beside the recording."""

from pathlib import Path

import numpy as np

from livealign.show.engine.dispatch import Delivery
from livealign.show.engine.events import BlockHeard, Moved
from livealign.show.engine.transport import Motion
from livealign.show.sinks.recorder import Recorder
from livealign.show.sinks.timecode.frames import Pacer, TimecodePlan
from livealign.show.sinks.timecode.ltc import LtcEncoder, LtcOptions

_MIN_RATE_HZ, _USUAL_RATE_HZ = 44100, 48000  # Fast code needs that many samples.


class LtcFile:
    """It is exactly as long as the input, whose rate is `input_rate`."""

    wants = BlockHeard, Moved
    delivery = Delivery.BATCHED

    def __init__(
        self, path: Path, plan: TimecodePlan, options: LtcOptions, *, input_rate: int
    ) -> None:
        rate = input_rate if input_rate >= _MIN_RATE_HZ else _USUAL_RATE_HZ
        self._rate, self._input_rate = rate, input_rate
        self._file = Recorder(path, sample_rate=rate, channels=1)
        self._pacer = Pacer(plan, is_fixed=options.is_fixed)
        self._encoder = LtcEncoder(plan, rate, options.level_db)
        self._motion: Motion | None = None
        self._pending = [np.empty(0, np.float32)]
        self._heard_samples, self._written_samples, self._is_broken = 0, 0, False

    def write(self, events: list[BlockHeard | Moved]) -> None:
        for event in events:
            if isinstance(event, Moved):
                self._render_until(event.live_time)
                self._motion = event.motion
            else:
                self._heard_samples += len(event.samples)
                if not self._motion:  # Or a long wait in silence would all be rendered at once.
                    self._render_until(event.live_time)
        self._flush()

    def close(self) -> None:
        try:
            if not self._is_broken:
                self._render_until(self._heard_samples / self._input_rate)
                self._flush()
        finally:
            self._file.close()

    def _render_until(self, live_time: float) -> None:
        while (start := self._encoder.seconds) < live_time:
            self._pending.append(self._encoder.process(self._pacer.next(self._motion, start)))

    def _flush(self) -> None:
        samples = np.concatenate(self._pending)
        room = self._heard_samples * self._rate // self._input_rate - self._written_samples
        ready, self._pending = samples[:room], [samples[room:]]
        self._written_samples += len(ready)
        self._is_broken = True  # Unless the next line returns.
        self._file.append(ready)
        self._is_broken = False
