"""What is followed, and its saved file."""

from livealign.reference.reference import Reference

__all__ = ["Reference"]
