"""Solutions to start from: greedy, split from a giant tour, remembered or relinked."""
