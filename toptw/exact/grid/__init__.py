"""Bounds from walks on a grid of time, with prices that need no LP. See models/grid.md."""
