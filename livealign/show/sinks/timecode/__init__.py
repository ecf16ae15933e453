"""Timecode from the engine's transport: LTC, MTC and Art-Net."""
