"""Branch and price that heeds the rules of a working day."""
