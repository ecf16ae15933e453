"""Text, tables and times as people save them, and writing without loss."""
