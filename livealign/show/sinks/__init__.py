"""Where the engine's events go: OSC, MIDI, timecode, logs, the recording and callbacks."""
