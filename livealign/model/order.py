"""Which piece of a set list is likely to come next."""


class RunningOrder:
    """Pieces are counted from 0, in the planned order.

    Attributes
    ----------
    played : set of int
    announced : int or None
        The piece that the operator says is next.
    """

    def __init__(self, count: int) -> None:
        self._count = count
        self.clear()

    def clear(self) -> None:
        self.played: set[int] = set()
        self.announced: int | None = None

    def after(self, piece: int) -> int | None:
        """Return the piece to wait for once this one is over, if any is left."""
        if self.announced is not None:
            return self.announced
        return next((n for n in range(piece + 1, self._count) if n not in self.played), None)

    def odds(self, home: int, other_piece: float) -> list[float]:
        """Return each piece's odds against `home`. The others share `other_piece` by Zipf's law."""

        def unlikeliness(piece: int) -> tuple[bool, bool, int, bool]:
            # Two neighbours swap more often than a piece moves far.
            return piece != self.announced, piece in self.played, abs(piece - home), piece < home

        others = sorted(set(range(self._count)) - {home}, key=unlikeliness)
        weights = {piece: 1 / rank for rank, piece in enumerate(others, 1)}
        scale = other_piece / (sum(weights.values()) or 1)
        return [1.0 if n == home else scale * weights[n] for n in range(self._count)]
