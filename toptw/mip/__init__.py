"""The models that SCIP solves."""
