"""HTML that has no script and loads nothing, so that it works offline."""
