"""Made-up music, speech and noise, whose true alignment is known. Each thing comes from a seed."""
