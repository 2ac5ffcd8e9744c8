"""Finds the header of a table, tells what its headings mean, and accounts for every column."""
