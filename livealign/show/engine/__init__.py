"""The loop: commands in, a status and events out."""
