"""The perturbations of the default search, one a file."""
