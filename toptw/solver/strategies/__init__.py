"""The ways to fill in the main loop, one a file."""
