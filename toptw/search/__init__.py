"""The heuristic search, compiled with numba."""
