"""Times and markers as text."""
