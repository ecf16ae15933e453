"""MIDI ports, and cues that go out over them."""
