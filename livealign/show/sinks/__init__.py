"""Where the engine's events go: OSC, logs, the recording and callbacks."""
