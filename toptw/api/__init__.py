"""The public functions and classes: the one place that joins data to its files and pictures."""
