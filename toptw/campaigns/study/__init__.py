"""The study of route-pool recombination: its runs, its five questions and its report."""
