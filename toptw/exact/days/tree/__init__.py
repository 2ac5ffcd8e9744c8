"""The tree of questions, and what is done at each node."""
