"""What runs on the engine's transport: LTC, MTC, Art-Net timecode and MIDI clock."""
