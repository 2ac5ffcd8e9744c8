"""Says why stops were left out of a plan."""
