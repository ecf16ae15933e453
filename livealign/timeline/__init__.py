"""The values that stages exchange: `Position`, `Cue`, `Beat` and `Alignment`."""
