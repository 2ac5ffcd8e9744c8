"""Column generation: the master LP's walks, and the search for better ones."""
