"""Vehicles negotiate for stops: each improves its own route, and several may hold one stop.

A stop's price rises while it is shared and falls while nobody holds it. That is a Lagrangian
relaxation of set packing, and it finds routes that fit together where no single move would.
"""
