"""Sound to frames, block by block."""
