"""Marker files in and out: cue sheets, subtitles, lyrics and editors' markers."""

from livealign.labels.files import read_labels, write_labels
from livealign.labels.label import Label

__all__ = ["Label", "read_labels", "write_labels"]
