"""How a sink tells the operator of trouble that it outlives."""

from collections.abc import Callable
from typing import NamedTuple

from livealign.errors import LivealignError


class Reports(NamedTuple):
    """Both may be called from any thread."""

    say: Callable[[str], None]
    fail: Callable[[LivealignError], None]

    def unsent(self, what: str, where: object, *, is_certain: bool = True) -> None:
        fate = "was not sent to" if is_certain else "may not have reached"
        self.fail(LivealignError(f"{what} {fate} {where}, and is not sent again. Check the desk."))
