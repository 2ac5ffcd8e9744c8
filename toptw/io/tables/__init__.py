"""Turns tables, as people keep them, into the records of the JSON instance format."""
