"""Follow a live performance through a reference recording, and re-align it afterwards."""
