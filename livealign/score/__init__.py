"""Notes and bars: MIDI, MusicXML and MEI, and a synthesizer to hear them by."""
