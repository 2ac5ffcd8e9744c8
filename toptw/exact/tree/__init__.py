"""Branch and price: the order of the nodes, and what is done at each."""
