"""What is measured in audio."""
