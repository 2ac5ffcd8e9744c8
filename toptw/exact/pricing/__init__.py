"""Labelling: the walks of one vehicle type that collect the most reward."""
