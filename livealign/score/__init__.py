"""Notes: MIDI files, and a synthesizer to hear them by."""
