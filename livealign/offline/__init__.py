"""Alignment of whole recordings."""
