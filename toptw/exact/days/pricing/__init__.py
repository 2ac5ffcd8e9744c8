"""Finds the walks of one vehicle type that net the most at given prices."""
