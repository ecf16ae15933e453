"""The demo's made-up music, and its OSC receiver."""
