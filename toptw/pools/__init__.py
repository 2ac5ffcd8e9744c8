"""Route pools: many routes of one instance, in columns."""
