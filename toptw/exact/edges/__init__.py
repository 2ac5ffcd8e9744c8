"""Branch and cut on the legs of a single route. See models/tour.md."""
