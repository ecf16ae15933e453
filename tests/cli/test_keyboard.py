import os
import sys
from collections import deque
from contextlib import nullcontext
from types import SimpleNamespace

import pytest

from livealign.cli import keys
from livealign.cli.keyboard import keyboard, read_console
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
from tests.system import wait_until


class Msvcrt:
    """As Python's manual has it: a special key is 0x00 or 0xE0, and then its code."""

    def __init__(self, *presses):
        self._presses, self._rest = deque(presses), ""

    def kbhit(self):
        return bool(self._presses)

    def getwch(self):
        press = self._rest or self._presses.popleft()
        key, self._rest = press[0], press[1:]
        return key


def test_on_windows_page_down_insert_and_f3_are_no_commands():
    console = Msvcrt("\xe0Q", "a", "\xe0R", "\x00=", "\x00Q", "Q")
    assert [read_console(console) for _ in range(6)] == ["", "a", "", "", "", "Q"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_in_a_terminal_special_keys_are_dropped_wherever_they_stand():
    (ours, theirs), before = os.openpty(), os.dup(0)
    os.dup2(theirs, 0)
    try:
        with keyboard() as read:
            # Page Down, F2, Shift-F3 and Alt-Q, among real keys; Esc comes last.
            os.write(ours, b"a\x1b[6~+\x1bOQ\x1b[1;2R\x1bQ-\x1b")
            assert read() == "a+-\x1b"
    finally:
        os.dup2(before, 0)
        for each in (ours, theirs, before):
            os.close(each)


def test_each_key_sends_its_command(monkeypatch):
    typed = iter([" a+-qr", "g1:2x\x7f3\n", "gnever\x1b", "\nbp2\n<>xlRQ"])
    monkeypatch.setattr(keys, "has_keyboard", lambda: True)
    monkeypatch.setattr(keys, "keyboard", lambda: nullcontext(lambda: next(typed, "")))
    sent = []
    with keys.Keys(SimpleNamespace(send=sent.append)).listening():
        wait_until(lambda: len(sent) == 14, seconds=5)
    steps = [Offset(seconds, is_relative=True) for seconds in (0.01, -0.01)]
    by_hand = Go(), Back(), NextPiece("2"), Nudge(-1), Nudge(1), Blank(None), Reload()
    assert sent == [Hold(None), Arm(None), *steps, Goto("1:23"), *by_hand, Reset(), Stop()]
