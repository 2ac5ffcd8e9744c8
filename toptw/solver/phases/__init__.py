"""The phases that every strategy shares, one a file."""
