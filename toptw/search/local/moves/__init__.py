"""The neighbourhoods of the descent, one a file.

Each looks for its first improving move on one or two routes. It sifts the moves in constant time,
by travel and windows alone, writes one that passes into a splice, and returns what `evaluate` says.
"""
