"""Parsers of single cells: numbers, times, days, hours and positions as people type them."""
