import numpy as np
import pytest
from pythonosc.osc_message import OscMessage

from livealign import Show, ShowSettings
from livealign.show.sinks.network import parse_destination
from livealign.show.sinks.osc import OscSender
from tests import stage
from tests.system import read_table


def test_each_address_carries_what_the_log_has(reference_path, receiver, tmp_path):
    take = stage.perform(0.3, (0, 12), speed=1.4)
    files = {"input": take.save(tmp_path / "a.wav"), "log": tmp_path / "log.csv"}
    Show(ShowSettings(reference=reference_path, fast=True, osc=receiver.address, **files)).run()
    receiver.close()
    row = read_table(tmp_path / "log.csv")[399]  # Four seconds in, as is the 240th tick.
    assert row["tempo"] > 1.2
    for name in ("tempo", "confidence"):
        assert receiver.values(f"/livealign/{name}")[240] == pytest.approx(row[name], abs=0.02)
    assert receiver.values("/livealign/confidence")[0] == 0
    rms_db = 10 * np.log10(np.mean(take.audio[round(3.9 * stage.RATE) : 4 * stage.RATE] ** 2))
    assert receiver.values("/livealign/level")[240] == pytest.approx(rms_db, abs=3)
    # A change of state goes out at once, ahead of the tick that shows it.
    messages = [(x.address, *x.params) for x in (OscMessage(p) for _, p in receiver.packets)]
    changed = messages.index(("/livealign/state", "following"))
    assert messages.index(("/livealign/following", 0)) < changed
    assert changed < messages.index(("/livealign/following", 1))


def test_a_message_that_cannot_be_sent_costs_only_itself(receiver):
    sender = OscSender([parse_destination(receiver.address)])
    sender.send("/" + "a" * 70_000)  # More than UDP carries.
    sender.send("/next", 1)
    sender.close()
    receiver.close()
    assert receiver.values("/next") == [1]
