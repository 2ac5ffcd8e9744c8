"""Local search, and the published search over giant tours that is built on it."""
