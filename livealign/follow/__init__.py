"""Live following: audio in, block by block, and a position out."""

from livealign.follow.follower import Follower
from livealign.timeline.position import Position, State

__all__ = ["Follower", "Position", "State"]
