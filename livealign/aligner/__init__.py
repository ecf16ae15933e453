"""Offline alignment of whole recordings."""
