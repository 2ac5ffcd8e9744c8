"""Branch and price over the real routes of the full rules. models/full-rules.md has the method."""
