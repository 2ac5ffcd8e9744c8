"""What a search remembers: routes, and elite solutions."""
