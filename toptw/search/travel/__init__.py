"""The least travel for stops that are all to be served: by rerouting, or exactly for a few."""
