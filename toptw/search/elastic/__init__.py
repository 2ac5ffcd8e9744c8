"""Annealing for long routes without windows, by moves that are judged in constant time.

A shift is elastic here: a route may overrun it, at a price that rises until the route comes back.
"""
