"""No sink can delay or break another."""

from threading import Event

import pytest

from livealign import LivealignError
from livealign.show.engine.dispatch import Delivery, Dispatcher
from livealign.show.engine.events import Notice


class Sink:
    wants = (Notice,)

    def __init__(self, delivery, before_writing=lambda: None):
        self.delivery, self._before_writing = delivery, before_writing
        self.texts, self.is_closed = [], False

    def write(self, events):
        self._before_writing()
        self.texts += [event.text for event in events]

    def close(self):
        self.is_closed = True


@pytest.mark.parametrize("delivery", [Delivery.PROMPT, Delivery.BATCHED])
def test_a_stuck_sink_delays_no_other_and_misses_nothing(delivery):
    freed, dispatcher = Event(), Dispatcher(pytest.fail)
    stuck, quick = Sink(delivery, lambda: freed.wait(5)), Sink(Delivery.INLINE)
    with dispatcher.serving(stuck), dispatcher.serving(quick):
        for text in "abc":
            dispatcher.emit(Notice(0, text))
        assert (stuck.texts, quick.texts) == ([], [*"abc"])
        freed.set()
    assert (stuck.texts, stuck.is_closed) == ([*"abc"], True)


@pytest.mark.parametrize("delivery", Delivery)
@pytest.mark.parametrize("fault", [LivealignError("disk full"), KeyError("disk full")])
def test_a_sink_that_raises_is_reported_once_and_breaks_no_other(delivery, fault):
    def fail():
        raise fault

    errors = []
    dispatcher, broken, sound = Dispatcher(errors.append), Sink(delivery, fail), Sink(delivery)
    with dispatcher.serving(broken), dispatcher.serving(sound):
        for text in "abc":
            dispatcher.emit(Notice(0, text))
    [error] = errors
    assert "disk full" in str(error)
    assert (sound.texts, broken.is_closed) == ([*"abc"], True)
