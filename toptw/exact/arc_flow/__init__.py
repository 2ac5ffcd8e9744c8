"""The arc-flow model: an independent check on branch and price, and what `export` writes."""
