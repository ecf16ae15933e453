"""The values that stages exchange: `Position`, `Cue` and `Alignment`."""
