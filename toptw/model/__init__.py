"""The problem: its records, its arrays, how a route is driven, and what a plan is worth."""
