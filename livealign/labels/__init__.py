"""Marker files in and out, and the one reader of text that people save."""

from livealign.labels.files import read_labels, write_labels
from livealign.labels.label import Label

__all__ = ["Label", "read_labels", "write_labels"]
