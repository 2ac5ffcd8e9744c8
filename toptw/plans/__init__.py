"""Plans, and what is said of them: results, certificates and the incumbent."""
