"""A large instance is searched a region at a time, which keeps an iteration cheap.

A region is one segment each of a few neighbouring routes, and the unvisited stops that would suit
them. Each segment becomes a vehicle that leaves when the route's head does and is due when its tail
must begin, so whatever fits the region fits the whole.
"""
