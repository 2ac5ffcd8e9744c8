"""What the report and the matplotlib figure share."""
